"""Imported files, and the exchange rates that they gave."""

from __future__ import annotations

from ledger.store.queries.conditions import in_force
from ledger.store.store import LATEST, Store
from postings.exchange import ExchangeRates


def exchange_rates(store: Store, as_at: int = LATEST) -> ExchangeRates:
    rows = store.rows(f"SELECT currency, date, rate FROM fx_rate WHERE {in_force(as_at)}")
    return ExchangeRates(store.settings.currency.code, rows)


def place_of(store: Store, source: int | None, row: int | None) -> str:
    """A file and row, in words."""
    return f"{store.one('SELECT name FROM source WHERE id = ?', source)}, row {row}" if source else ""
