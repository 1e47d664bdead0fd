"""The standard accounts that a ledger's own chart lacks."""

from __future__ import annotations

from functools import cache

from chart_of_accounts.chart import STANDARD_PREFIX, Account, Chart, read_chart
from chart_of_accounts.standard import chart_text


@cache
def standard_chart() -> Chart:
    return read_chart(chart_text())


def missing_accounts(chart: Chart) -> list[Account]:
    """Each takes its standard code, key and name where the chart leaves them free, and otherwise the nearest free."""
    taken_codes = {*chart.by_code, *standard_chart().by_code}
    taken_names = {account.name.casefold() for account in chart}
    missing = []
    for account in standard_chart():
        if chart.standard(account.key):
            continue
        code, key, name = account.code, account.key, account.name
        if code in chart.by_code:
            while code in taken_codes:
                code = str(int(code) + 1)
            taken_codes.add(code)
        if key in chart.by_key:
            key = STANDARD_PREFIX + key
        while name.casefold() in taken_names:
            name += " (standard)"
        missing.append(account._replace(code=code, key=key, name=name))
    return missing
