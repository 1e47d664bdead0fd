"""Journals in hledger's format. A file loads alone, or included with other batches, so it asserts no balances."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from chart_of_accounts.chart import Chart
from chart_of_accounts.profiles import DIMENSION
from ledger.exports.account_map import AccountMap
from ledger.exports.account_names import kept_apart, root_of
from ledger.exports.journals import ExportPlan, GLJournal, one_line
from ledger.store.store import Store

TAGS = ("event", "type", "group", "portfolio", "policy", "claim")
TAKEN = ("batch", "line", "date2", *TAGS)
# On a posting a comma would end the tag, and hledger would read a date in square brackets.
IN_TAGS = str.maketrans(",[]", ";()")
# A semicolon would start a comment, and a bar would split the description in two.
IN_DESCRIPTIONS = str.maketrans(";|", ",/")


def account_names(chart: Chart, mapping: AccountMap) -> dict[str, str]:
    """By the general ledger's code. A mapped account is the user's to name, so it is put under no root."""
    names = {}
    for code, theirs in mapping.targets():
        # Two spaces would end the name.
        name = " ".join(one_line(f"{theirs.code} {theirs.name}").replace(";", ",").split())
        if not mapping.file:
            name = f"{root_of(chart.by_code[code])}:{name.replace(':', ' -')}"
        # Brackets would make a posting virtual, and * or ! would mark it.
        names[theirs.code] = name if name[:1].isalnum() else f"Account {name}".strip()
    # A name that needed no cleaning has the first claim to itself.
    apart = kept_apart(dict(sorted(names.items(), key=lambda named: named[0] != named[1])))
    return {code: apart[code] for code in names}


def journal_text(store: Store, plan: ExportPlan, journals: Iterable[GLJournal]) -> Iterator[str]:
    currency, names = store.settings.currency, account_names(store.chart, plan.mapping)
    book = one_line(store.books[plan.selection.scope.book].name)
    yield f"; {f'Batch {plan.batch}' if plan.batch else 'A copy of the journal'}, from the subledger's book {book}\n\n"
    yield f"decimal-mark .\ncommodity 1000.{'0' * currency.digits} {currency.code}\n\n"
    yield from (f"account {name}\n" for name in dict.fromkeys(names.values()))
    width = max(map(len, names.values()), default=0)
    for journal in journals:
        description = journal.narration if plan.summary else journal.lines[0].description
        yield f"\n{journal.date} * ({journal.journal}) {description.translate(IN_DESCRIPTIONS)}\n"
        # A comma ends a tag.
        for tag, value in (("batch", plan.batch), *((tag, getattr(journal, tag)) for tag in TAGS)):
            if value:
                yield f"    ; {tag}: {one_line(str(value)).replace(',', ';')}\n"
        for line in journal.lines:
            tags = [f"line: {line.number}"] if plan.summary and plan.batch else []
            for name, own in zip(plan.dimensions, line.values, strict=True):
                if own:
                    tags.append(f"{DIMENSION + name if name in TAKEN else name}: {one_line(own).translate(IN_TAGS)}")
            tag = f"  ; {', '.join(tags)}" if tags else ""
            yield f"    {names[line.theirs.code]:{width}}  {currency.plain(line.amount):>16} {currency.code}{tag}\n"
