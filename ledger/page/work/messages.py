"""The ledger's messages, for someone who has a form in front of them and no command line."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ledger.errors import InputError, LedgerError
from ledger.page.blocks import Notice
from ledger.page.jobs import Outcome

# Each flag that a message may suggest, and the label of the control that does the same.
CONTROLS = {
    "--date-order": "Order of dates",
    "--decimal-mark": "Decimal mark",
    "--encoding": "Text encoding",
    "--round": "Round fractions of a cent",
    "--amend": "Amend groups",
    "--replace": "Replaces",
    "--profit-from": "Their income accounts run from",
    "--accounts": "Map the accounts",
    "--openings": "Only opening balances",
    "--import": "Only one import",
    "--group": "Group",
    "--book": "Book",
}
ADVICE = {
    "describe the layout with --mapping": "match its columns",
    "Name one with --mapping": "Forget one of them, under Import",
    "`subledger suggest-mapping FILE` drafts a mapping": "match its columns",
}
# The page has a box for each value that --set gives.
SETTINGS = {
    re.compile(r"give --set (\w+)=(\{\w+\})"): r"type \2 in the setting \1",
    re.compile(r"(give( every row one value with)?)( --set \w+=[A-Z]+)+"): "type the value as you match its columns",
}
FLAG = re.compile(rf"(?<![\w-])({'|'.join(CONTROLS)})(?![\w-])")


def in_page_words(message: str) -> str:
    """A command that is quoted whole stays as it is."""
    for for_a_terminal, for_the_page in ADVICE.items():
        message = message.replace(for_a_terminal, for_the_page)
    for pattern, for_the_page in SETTINGS.items():
        message = pattern.sub(for_the_page, message)
    parts = message.split("`")
    parts[::2] = [FLAG.sub(lambda flag: f"“{CONTROLS[flag[1]]}”", part) for part in parts[::2]]
    return "`".join(parts)


def refusal(error: LedgerError) -> Notice:
    if not isinstance(error, InputError):
        return Notice(in_page_words(str(error)), "error")
    heading, *points = str(error).split("\n  ")
    return Notice(heading, "error", points=[in_page_words(point) for point in points])


def cautions(text: str, notices: Iterable[str]) -> list[Notice]:
    points = [in_page_words(notice) for notice in notices]
    return [Notice(text, "busy", points=points)] if points else []


def done(text: str, leads_to: str, notices: Iterable[str] = ()) -> Outcome:
    return Outcome([Notice(text, "done", points=[in_page_words(notice) for notice in notices])], leads_to)
