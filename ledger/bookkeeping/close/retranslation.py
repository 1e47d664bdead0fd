"""Retranslating groups in foreign currencies at the closing rate (IFRS 17 30)."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from ledger.store.queries.closes import balances_in_both_currencies
from ledger.store.store import Store
from postings.events import RETRANSLATED
from postings.exchange import ExchangeRates
from postings.groups import Group
from postings.measurement.valuation.timeline import day_of
from postings.measurement.worksheet import Derived
from postings.money import translate

OCI_ACCOUNT = "oci_exchange"


def foreign_balances(store: Store, book: int, end: date) -> dict[str, dict[str, tuple[int, int]]]:
    """By group and account key: each monetary balance in the ledger's currency and in its own. OCI counts as one."""
    home = store.settings.currency.code
    foreign = [number for number, group in store.versions.items() if group.currency.code != home]
    if not foreign:
        return {}
    balances: dict[str, dict[str, tuple[int, int]]] = {}
    for number, code, amount, original in balances_in_both_currencies(store, book, foreign, end):
        account = store.chart.by_code[code]
        if account.retranslated:
            held = balances.setdefault(store.versions[number].name, {})
            key = OCI_ACCOUNT if account.in_oci else account.key
            amount_so_far, original_so_far = held.get(key, (0, 0))
            held[key] = (amount_so_far + amount, original_so_far + original)
    return dict(sorted(balances.items()))


def retranslations(
    store: Store, group: Group, balances: dict[str, tuple[int, int]], rates: ExchangeRates, end: date
) -> Iterator[Derived]:
    """An event for each balance that is not at the closing rate. Its amount is in the ledger's currency."""
    for key, (carried, original) in balances.items():
        rate = rates.on(group.currency.code, end.isoformat()) if original else None
        closing = translate(original, rate, group.currency, store.settings.currency) if rate else 0
        if closing != carried:
            formula = "retranslated" if rate else "retranslated_nil"
            workings = {"formula": formula, "original": -original, "fx": rate, "closing": -closing, "carried": -carried}
            yield Derived(day_of(end), RETRANSLATED, key, carried - closing, 0, 0, workings)
