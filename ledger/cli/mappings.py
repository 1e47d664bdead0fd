"""The commands for mappings."""

from __future__ import annotations

from pathlib import Path

import click

from ledger.cli import options
from ledger.cli.opening import opened
from ledger.cli.printing import show, write_lines
from ledger.cli.terminal import tell
from ledger.errors import LedgerError
from ledger.service import mappings as service


@click.command("suggest-mapping")
@click.argument("file", type=options.PATH)
@click.option("--sheet", help="The sheet to read, where a workbook has several tables.")
@click.option("--encoding", help="The file's encoding, if it is neither Unicode nor Western European.")
@click.option("-o", "--output", type=options.PATH, help="Write the draft to this new file.")
def suggest_mapping(file: Path, sheet: str | None, encoding: str | None, output: Path | None) -> None:
    """Draft a mapping from a file's headings and values, for you to confirm."""
    drafts = service.suggest_mapping(file, encoding=encoding)
    names = ", ".join(draft.name for draft in drafts)
    chosen = [draft for draft in drafts if not sheet or draft.name.casefold().endswith(f"[{sheet.casefold()}]")]
    if not chosen:
        raise LedgerError(f"There is no table on a sheet {sheet!r}. These have one: {names}.")
    if output:
        if output.exists():
            raise LedgerError(f"{output} exists, and is left as it is. Choose another name.")
        output.write_text(chosen[0].text, encoding="utf-8")
        tell(f"Wrote {output}. Its first lines say what to confirm.")
    else:
        tell(chosen[0].text.rstrip())
    if len(chosen) > 1:
        tell(f"This is for the first table of these: {names}. Choose another with --sheet.", aside=True)


@click.command()
@options.database
@click.option("--show", "shown", metavar="NAME|HASH", help="Print a mapping's text.")
@click.option("--forget", metavar="NAME", help="Stop choosing a saved mapping.")
@options.by
@options.output
def mappings(
    db: Path, shown: str | None, forget: str | None, by: str | None, form: str | None, output: Path | None
) -> None:
    """List the mappings that an import chooses from. Importing a mapping file saves it."""
    if forget and (shown or output):
        raise click.UsageError("--forget prints nothing, so it takes neither --show nor -o.")
    with opened(db, output) as store:
        if forget:
            tell(f"The mapping {forget} is forgotten. This is action {service.forget_mapping(store, forget, by=by)}.")
        elif shown and output:
            write_lines(output, [service.mapping_text(store, shown).rstrip()])
        elif shown:
            tell(service.mapping_text(store, shown).rstrip())
        else:
            with store.reading():
                table = service.mappings(store)
            show(table, form, output)
