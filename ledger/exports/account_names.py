"""Our accounts as a plain-text ledger names them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from chart_of_accounts.chart import Account

ROOTS = {"asset": "Assets", "liability": "Liabilities", "equity": "Equity", "income": "Income", "expense": "Expenses"}
# Under Income, other comprehensive income would be counted as profit.
OCI = "Equity:OCI"


def root_of(account: Account) -> str:
    return OCI if account.in_oci else ROOTS[account.type]


def kept_apart(names: Mapping[str, str], reserved: Iterable[str] = (OCI,)) -> dict[str, str]:
    """Number any names that cleaning has made the same, so that two accounts never become one."""
    taken, found = set(reserved), {}
    for code, name in names.items():
        free, number = name, 1
        while free in taken:
            number += 1
            free = f"{name}-{number}"
        taken.add(free)
        found[code] = free
    return found
