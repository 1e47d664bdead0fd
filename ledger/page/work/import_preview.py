"""What an import's preview shows: how each file was read and what would post, or each fault at its cell."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from ledger.page.blocks import Block, Detail, Details, Excerpt, ExcerptRow, Field, Form, Notice, TableCard
from ledger.page.work.messages import cautions, in_page_words, refusal
from ledger.page.work.reading_options import DATE_ORDER, NUMBER_AND_TEXT_FIELDS
from ledger.service.uploads import Accepted, Refused, Upload

if TYPE_CHECKING:
    from ledger.intake.excerpts import FaultyRows

FIRST_LINES = 20
LINE_COLUMNS = ("date", "book", "type", "policy", "claim", "group", "name", "debit", "credit")


def preview_blocks(found: Accepted | Refused, job: str) -> list[Block]:
    if isinstance(found, Refused):
        return [refusal(found.error), *map(_excerpt, found.excerpts), _read_again(found.upload, job, folded=False)]
    result = found.result
    tiles = [
        Detail("New rows", sum(result.added.values())),
        Detail("Already held, so skipped", result.skipped),
        Detail("Dated in a closed period", result.late),
        Detail("Entries to post", result.entries),
    ]
    blocks: list[Block] = [Details("", tiles, "tiles"), *cautions("Read these before you import.", result.notices)]
    if any(result.added.values()) or found.upload.replace:
        words = "The ledger keeps these very files with it."
        if found.upload.replace:
            words += f" Import {found.upload.replace} is reversed in the same step."
        blocks.append(Form("", "/import/keep", "Import", words=words, hidden={"preview": job}))
    else:
        blocks.append(Notice("These files add nothing to the ledger.", "next", "Back to the checklist", "/checklist"))
    blocks.append(TableCard(found.by_account, lambda row, column: "", empty="Nothing posts until a close."))
    if result.preview and (lines := list(islice(result.preview.rows, FIRST_LINES))):
        # Its entries were rolled back, so their numbers lead nowhere.
        at = [list(result.preview.columns).index(name) for name in LINE_COLUMNS]
        rows = [[line[place] for place in at] for line in lines]
        first = replace(result.preview, title="The first lines", columns=LINE_COLUMNS, rows=rows, hidden=())
        blocks.append(TableCard(replace(first, headings={"name": "Account"}), lambda row, column: ""))
    return [*blocks, _read_again(found.upload, job, folded=True)]


def _excerpt(found: FaultyRows) -> Excerpt:
    width = max(len(found.headings), *(len(row.cells) for row in found.rows))
    rows = []
    for number, cells, faults in found.rows:
        causes: dict[int | None, str] = {}
        for place, cause in faults:
            causes[place] = " ".join(filter(None, [causes.get(place), in_page_words(cause)]))
        rows.append(ExcerptRow(number, [*cells, *[""] * (width - len(cells))], causes))
    return Excerpt(found.name, [*found.headings, *[""] * (width - len(found.headings))], rows)


def _read_again(upload: Upload, job: str, folded: bool) -> Form:
    chosen = {name: "on" if value is True else str(value or "") for name, value in upload.options.items()}
    amend = "Let a group that no close has measured yet be changed."
    fields: list[Field | str] = [
        "The files to read",
        *(Field(f"file-{number}", path.name, "on", "checkbox") for number, path in enumerate(upload.files())),
        Field("files", "More files", kind="files", hint="A corrected file takes the place of one with the same name."),
        "How to read them",
        *(field._replace(value=chosen[field.name]) for field in (DATE_ORDER, *NUMBER_AND_TEXT_FIELDS)),
        Field("amend", "Amend groups", "on" if upload.amend else "", "checkbox", hint=amend),
        Field("replace", "Replaces", str(upload.replace or ""), hint="The number of an import that these correct."),
        Field("reason", "Reason for replacing it", upload.reason or ""),
    ]
    title = "Change the files, or how they are read"
    return Form(title, "/import/preview", "Read again", fields, "", {"earlier": job}, "folded lesser" if folded else "")
