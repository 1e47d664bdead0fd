"""Sending entries to a general ledger, each of them once.

A batch is written under hidden names, then recorded, and only then given its names. So a file with a batch's name is
always whole and recorded, and a batch that lost its files between the last two steps can be written again.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from chart_of_accounts import DataError, suggest
from chart_of_accounts.profiles import ENDINGS, Profile, read_profile, shipped, shipped_name, shipped_profile
from ledger.errors import InputError, LedgerError, Problem
from ledger.exports.account_map import AccountMap
from ledger.exports.batches import Batch, load_batch, spare_batches
from ledger.exports.journals import Plan
from ledger.exports.results import ExportResult
from ledger.exports.selection import select
from ledger.exports.writer import Writer
from ledger.reports.scope import Scope
from ledger.store.database import digest, new_file
from ledger.store.store import Store
from ledger.store.writing import writing

WHOLE_FORMATS = ("beancount", "audit", "disclosures")
MAX_PROFILE_BYTES = 1_000_000


def load_profile(form: str, settings: Mapping[str, str]) -> tuple[str, Profile]:
    """The name to record, and the profile with the user's settings."""
    path, name = Path(form), shipped_name(form)
    if not name and not path.is_file():
        hint = suggest(form, [*WHOLE_FORMATS, *shipped()])
        raise LedgerError(f"{form!r} is neither a format nor a profile file. {hint}")
    if not name and (path.suffix.lower() != ".toml" or path.stat().st_size > MAX_PROFILE_BYTES):
        raise LedgerError(f"{path} is not a profile, which is a small .toml file.")
    place = path.name
    try:
        profile = shipped_profile(name) if name else read_profile(path.read_text(encoding="utf-8-sig"), path.stem)
        place = "--set"
        return name or path.name, profile.with_settings(settings)
    except UnicodeDecodeError:
        raise LedgerError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except DataError as error:
        raise InputError(Problem(f"{key}: {why}" if key else why, place) for _, key, why in error.faults) from None


def part_name(path: Path, plan: Plan, number: int) -> Path:
    """The first file has the name that was given. In a folder, a batch is named after its number."""
    if plan.batch and path.is_dir():
        path /= f"batch-{plan.batch:04}{ENDINGS[plan.profile.file]}"
    return path if number == 1 else path.with_name(f"{path.stem}-part{number}{path.suffix}")


def _check_free(store: Store, path: Path, plan: Plan, hashed: str = "") -> None:
    """A batch replaces only an empty file, or the very same bytes: anything else may be a batch that was edited."""
    if path.exists() and path.samefile(store.path):
        raise LedgerError(f"{path} is the ledger itself. Choose another name.")
    if not path.parent.is_dir():
        raise LedgerError(f"The folder {path.parent} does not exist.")
    if not os.path.lexists(path) or (path.is_file() and (not path.stat().st_size or digest(path) == hashed)):
        return
    spare_batches(store, path)
    if plan.batch:
        raise LedgerError(f"{path} already exists, and is left as it is. Choose another name.")


def _write(
    store: Store, plan: Plan, entries: int, path: Path, staged: ExitStack, dry_run: bool, hashes: tuple[str, ...] = ()
) -> tuple[Batch, ExportResult]:
    """Write the files out of sight. They take their names as `staged` closes without an error."""
    names: list[Path] = []
    scratch = Path(staged.enter_context(TemporaryDirectory())) if dry_run else None

    def part(number: int) -> Path:
        names.append(name := part_name(path, plan, number))
        _check_free(store, name, plan, "".join(hashes[number - 1 : number]))
        if scratch:
            return scratch / str(number)
        return staged.enter_context(new_file(name, replace=name.exists() or not plan.batch))

    writer = Writer(store, plan)
    files = {name.name: digest(written) for written, name in zip(writer.write(part), names, strict=True)}
    notices = ["The entries cancel out, so the file has no journals."] * bool(entries and not writer.journals)
    if len(names) > 1:
        most = plan.profile.limits["lines_in_file"]
        notices.append(
            f"{plan.profile.title} takes {most:,} lines in a file, so there are {len(names):,}. Import each."
        )
    debits, credits = map(store.settings.currency.decimal, (writer.debits, writer.credits))
    result = ExportResult(tuple(names), None if dry_run else plan.batch, entries, debits, credits, tuple(notices))
    return Batch(plan, entries, writer.debits, writer.credits, files), result


def send_batch(store: Store, plan: Plan, path: Path, dry_run: bool, by: str | None) -> ExportResult:
    """Export whatever is unexported in the plan's scope, as one recorded batch."""
    scope = plan.selection.scope
    with ExitStack() as staged:
        with ExitStack() as action:
            if dry_run:
                action.enter_context(store.reading())
            else:
                about = {"format": plan.format, "book": store.books[scope.book].name, "file": path.name}
                record = action.enter_context(writing(store, "export", by, False, **about))
            selection, entries = select(store, scope)
            if not entries:
                if not dry_run:
                    record.keep = False
                nil = store.settings.currency.decimal(0)
                return ExportResult(debits=nil, credits=nil, notices=_nothing_left(store, scope))
            plan = plan._replace(selection=selection, batch=store.one("SELECT coalesce(max(id), 0) + 1 FROM batch"))
            changes = _changes(store, plan)
            batch, done = _write(store, plan, entries, path, staged, dry_run)
            if not dry_run:
                batch.record(record)
        try:
            staged.close()
        except (OSError, LedgerError) as error:
            raise LedgerError(
                f"Batch {plan.batch} is recorded, but its file could not be put in place ({error}). "
                f"Write it again with: {_again(store, plan)}"
            ) from error
    return replace(done, notices=(*done.notices, *changes))


def write_again(store: Store, number: int, form: str, book: str | None, path: Path, dry_run: bool) -> ExportResult:
    """Write a batch as it first went out, from the profile, mapping and settings that were kept with it."""
    with store.reading(), ExitStack() as staged:
        kept = load_batch(store, number)
        plan, hashes = kept.plan, tuple(kept.files.values())
        if plan.format not in (shipped_name(form), Path(form).name):
            raise LedgerError(f"Batch {number} went out as {plan.format}. Write it again with: {_again(store, plan)}")
        if book and store.book_id(book) != plan.selection.scope.book:
            raise LedgerError(f"Batch {number} is from the book {store.books[plan.selection.scope.book].name}.")
        batch, done = _write(store, plan, kept.entries, path, staged, dry_run, hashes)
        if tuple(batch.files.values()) != hashes:
            raise LedgerError(
                f"Batch {number} does not come out as it first did, so no file was written. Run `subledger verify`. "
                f"If that passes, `subledger batches {store.path} {number}` lists its lines."
            )
        return done


def write_copy(store: Store, plan: Plan, path: Path, dry_run: bool) -> ExportResult:
    """Write every entry in the plan's scope, exported or not, and record nothing."""
    with store.reading(), ExitStack() as staged:
        selection, entries = select(store, plan.selection.scope, unexported=False)
        return _write(store, plan._replace(selection=selection), entries, path, staged, dry_run)[1]


def _again(store: Store, plan: Plan) -> str:
    return f"subledger export {store.path} {plan.format} --batch {plan.batch} -o PATH"


def _last_batch(store: Store, book: int) -> Batch | None:
    number = store.one("SELECT max(id) FROM batch WHERE book_id = ?", book)
    return load_batch(store, number) if number else None


def _nothing_left(store: Store, scope: Scope) -> tuple[str, ...]:
    said = ["Nothing is left to export, so no file was written and no batch recorded."]
    if (scope.start or scope.end) and (others := select(store, Scope(scope.book))[1]):
        said.append(f"Unexported entries on other dates: {others:,}.")
    if last := _last_batch(store, scope.book):
        said.append(
            f"The last batch is {last.plan.batch}, written as {next(iter(last.files))}. "
            f"If its file is missing, write it again with: {_again(store, last.plan)}"
        )
        if last.plan.profile.copies:
            said.append("For a copy of the whole journal, add --all.")
    return tuple(said)


def _changes(store: Store, plan: Plan) -> list[str]:
    """A forgotten mapping would send the same account to two places, and a batch cannot be called back."""
    if not (last := _last_batch(store, plan.selection.scope.book)):
        return []

    if last.plan.mapping.file and not plan.mapping.file:
        raise LedgerError(
            f"Batch {last.plan.batch} went out under the codes in {last.plan.mapping.file}. Give --accounts again."
        )

    def codes(mapping: AccountMap) -> dict[str, str]:
        return {ours: theirs.code for ours, theirs in mapping.accounts.items()}

    before, now = codes(last.plan.mapping), codes(plan.mapping)
    moved = [ours for ours in before if now.get(ours, before[ours]) != before[ours]]
    if not moved:
        return []
    return [
        f"Accounts mapped differently from batch {last.plan.batch}: {len(moved):,}. "
        f"Account {moved[0]} went to {before[moved[0]]} then, and to {now[moved[0]]} now."
    ]
