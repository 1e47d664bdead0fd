"""Reading the general ledger's trial balance."""

from __future__ import annotations

from collections import Counter, defaultdict

from ledger.errors import Problems
from ledger.exports import hledger
from ledger.exports.account_map import AccountMap
from ledger.intake.tables import InputTable
from ledger.store.store import Store

NAMED = 10


def read_balances(
    store: Store, table: InputTable, problems: Problems, mapping: AccountMap
) -> tuple[Counter[str], list[str]]:
    """Their balances on the accounts that ours go to. An account on several rows is added up."""
    known = _spellings(store, mapping)
    found, rows, others = Counter[str](), Counter[str](), dict[str, None]()
    for chunk in table.chunks(lambda _: store.settings.currency):
        columns = (chunk.columns.get(n, [None] * len(chunk.rows)) for n in ("account", "debit", "credit", "balance"))
        for row, account, debit, credit, balance in zip(chunk.rows, *columns, strict=True):
            codes = known.get(account) or known.get(_plain(account)) or set()
            if len(codes) > 1:
                cause = f"{account!r} could be {' or '.join(sorted(codes))}. Give the account's code"
                problems.add(cause, table.name, row, table.header("account"))
            elif codes:
                found[min(codes)] += (debit or 0) - (credit or 0) if balance is None else balance
                rows[min(codes)] += 1
            else:
                others[account] = None
    problems.raise_any()
    notices = [f"Ignored, as none of our accounts goes to them: {first_few(list(others))}."] if others else []
    if repeated := [code for code, number in rows.items() if number > 1]:
        notices.append(f"Added up, as they are on several rows: {first_few(repeated)}.")
    return found, notices


def _spellings(store: Store, mapping: AccountMap) -> dict[str, set[str]]:
    """The codes that an account could mean, under each name that our exports give it. A code outranks a name."""
    known, in_hledger = defaultdict[str, set[str]](set), hledger.account_names(store.chart, mapping)
    for _, (code, name, path) in mapping.targets():
        for spelling in (code, name, path, f"{code} {name}", f"{code} - {name}", f"{code} {path}", in_hledger[code]):
            known[_plain(spelling)].add(code)
    return known | {account.code: {account.code} for _, account in mapping.targets()}


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def first_few(words: list[str]) -> str:
    more = f" and {len(words) - NAMED:,} more" if len(words) > NAMED else ""
    return ", ".join(words[:NAMED]) + more
