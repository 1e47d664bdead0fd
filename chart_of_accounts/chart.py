"""The chart of accounts, and its checks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from chart_of_accounts import DataError, suggest
from chart_of_accounts.standard import later_accounts, lines_in

COVERAGE = lines_in("coverage")
CLAIMS = lines_in("claims")
CONTRACT_BALANCES = (*COVERAGE, *CLAIMS, *lines_in("reinsurance"), *lines_in("before_recognition"))
OTHER_BALANCES = lines_in("other_balances")
PROFIT = lines_in("profit")

# The statement lines that each type of account may sit on.
LINES = {
    "asset": (*lines_in("other_assets"), *OTHER_BALANCES, *CONTRACT_BALANCES),
    "liability": (*OTHER_BALANCES, *CONTRACT_BALANCES),
    "equity": lines_in("equity"),
    "income": PROFIT,
    "expense": PROFIT,
    "oci": lines_in("oci"),
}

ALL_LINES = frozenset(line for lines in LINES.values() for line in lines)

# Goes before the key of a standard account where the user has given that key to an account of their own.
STANDARD_PREFIX = "standard:"

# Reports pick these out of their lines by key, so a user's chart must keep them.
REPORTED_KEYS = ("changes_in_estimates", "held_margin", "loss_recovery", "oci_exchange")


class Account(NamedTuple):
    code: str
    key: str  # what rules and layouts call it, so that codes and names are the user's to change
    name: str
    type: str
    normal_side: str
    line: str
    description: str

    @property
    def in_oci(self) -> bool:
        return self.type == "oci" or self.line == "accumulated_oci"

    @property
    def measured(self) -> bool:
        """Whether a computed close works out this balance."""
        return self.line in CONTRACT_BALANCES or self.in_oci

    @property
    def retranslated(self) -> bool:
        """Whether a close brings a foreign group's balance to the closing rate."""
        return self.measured or self.line in OTHER_BALANCES


class Chart:
    def __init__(self, accounts: Iterable[Account]) -> None:
        self.by_code = {account.code: account for account in sorted(accounts)}
        self.by_key = {account.key: account for account in self.by_code.values()}

    def __iter__(self) -> Iterator[Account]:
        return iter(self.by_code.values())

    def find(self, text: str) -> Account | None:
        """An account by its code, key or name."""
        wanted = text.strip().casefold()
        named = (account for account in self if wanted in (account.key.casefold(), account.name.casefold()))
        return self.by_code.get(text.strip()) or next(named, None)

    def standard(self, key: str) -> Account | None:
        """The account that standard rules and layouts mean by a key, if the chart has it."""
        if prefixed := self.by_key.get(STANDARD_PREFIX + key):
            return prefixed
        account, place = self.by_key.get(key), later_accounts().get(key)
        if account and place and (account.type, account.line) != place:
            return None
        return account

    def codes(self, names: Iterable[str]) -> tuple[str, ...]:
        """The accounts that some statement lines or keys name. A leading `-` takes one away, and `=` means a key."""
        chosen: set[str] = set()
        for name in names:
            bare = name.lstrip("-=")
            if bare in ALL_LINES and "=" not in name:
                found = {account.code for account in self if account.line == bare}
            else:
                found = {account.code} if (account := self.standard(bare)) else set()
            chosen = chosen - found if name.startswith("-") else chosen | found
        return tuple(sorted(chosen))


def read_chart(text: str) -> Chart:
    """Read a chart saved as CSV, and name everything that is wrong with it."""
    import csv
    import io

    heading = text.partition("\n")[0]
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=heading.count))
    try:
        columns = [name.strip().lower().replace(" ", "_") for name in next(rows, [])]
        numbered = [(number, row) for number, row in enumerate(rows, 2) if any(cell.strip() for cell in row)]
    except csv.Error as error:
        raise DataError([(rows.line_num, "", f"this is not a CSV table: {error}")]) from None
    if missing := [name for name in Account._fields if name not in columns]:
        raise DataError([(1, name, "the chart lacks this column") for name in missing])
    faults: list[tuple[int | None, str, str]] = []
    accounts: list[Account] = []
    for number, row in numbered:
        cells = dict(zip(columns, row, strict=False))
        account = Account(*(cells.get(name, "").strip() for name in Account._fields))
        account = account._replace(type=account.type.lower(), normal_side=account.normal_side.lower())
        faults += [(number, column, cause) for column, cause in account_faults(account, accounts)]
        accounts.append(account)
    keys = {account.key for account in accounts}
    faults += [(None, "key", f"the reports need an account with the key {k!r}") for k in REPORTED_KEYS if k not in keys]
    if faults:
        raise DataError(faults)
    return Chart(accounts)


def account_faults(account: Account, earlier: list[Account]) -> Iterator[tuple[str, str]]:
    """Each column that is wrong, and why."""
    for column in ("code", "key", "name"):
        value = getattr(account, column)
        if not value:
            yield column, "is blank"
        elif not value.isprintable():
            yield column, f"{value!r} holds a line break or control character"
        elif first := next((other for other in earlier if value == getattr(other, column)), None):
            yield column, f"{value!r} is used by two accounts. The other is {first.code} {first.name}"
    if account.normal_side not in ("debit", "credit"):
        yield "normal_side", f"{account.normal_side!r} is neither debit nor credit"
    if account.type not in LINES:
        yield "type", f"{account.type!r} is not a type of account. {suggest(account.type, list(LINES))}"
    elif account.line not in LINES[account.type]:
        hint = suggest(account.line, LINES[account.type])
        yield "line", f"{account.line!r} is not a statement line for the type {account.type}. {hint}"
