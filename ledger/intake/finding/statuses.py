"""Rows that call themselves void, in a column that is not used. They are read, and so they are named."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator

from ledger.intake.files.grids import quoted
from ledger.intake.finding.body import Block
from ledger.intake.finding.plans import ReadingPlan
from ledger.intake.finding.unused_columns import STATUS, unused_places
from postings.phrases import some_of

_BY_LANGUAGE = {
    "English": "void, voided, cancelled, canceled, deleted, reversed, rejected, draft, pending, bounced, failed, "
    "stopped, ntu, not taken up, quote, reversal, duplicate, unposted, declined, superseded, unapproved, on hold",
    "German": "storno, storniert, gelöscht, geloescht, ungültig, abgelehnt, entwurf, annulliert, zurückgewiesen",
    "French": "annulé, annulée, supprimé, supprimée, rejeté, rejetée, refusé, refusée, brouillon, extourné, extournée, "
    "contrepassé, en attente, sans effet",
    "Spanish and Portuguese": "anulado, anulada, cancelado, cancelada, rechazado, rechazada, eliminado, eliminada, "
    "borrador, pendiente, estornado, estornada, estorno, rejeitado, rejeitada, rascunho, pendente",
    "Italian": "annullato, annullata, stornato, stornata, cancellato, cancellata, respinto, respinta, rifiutato, bozza",
    "Dutch": "geannuleerd, vervallen, verwijderd, afgewezen, gestorneerd, tegengeboekt",
    "Nordic": "makulerad, makulert, annullerad, annulleret, annullert, slettet, avvist, afvist, peruttu, mitätöity",
    "Others": "anulowany, anulowana, anulowano, stornováno, zrušeno, sztornó, törölve, anulat, iptal, отменено, 取消",
}
_WORDS = [word for words in _BY_LANGUAGE.values() for word in words.split(", ")]
_WORDS += [unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode() for word in _WORDS if word < "z"]
# Every spelling is listed, so that a large file's cells are only looked up and never converted.
_SPELLINGS = frozenset(
    f"{before}{case(word)}{after}"
    for word in _WORDS
    for case in (str.lower, str.upper, str.capitalize, str.title)
    for before, after in (("", ""), (" ", ""), ("", " "))
)
_ROWS_NAMED = 5


class VoidRows:
    def __init__(self, plan: ReadingPlan) -> None:
        self._headings = {place: plan.headings[place] for place in unused_places(plan)}
        self._found: dict[int, list[str]] = {}  # by place

    def look(self, block: Block) -> None:
        for place in self._headings:
            if not _SPELLINGS.isdisjoint(cells := block.columns[place]):
                rows = zip(block.rows, cells, strict=True)
                self._found.setdefault(place, []).extend(
                    f"{quoted(text)} in row {row}" for row, text in rows if text in _SPELLINGS
                )

    def warnings(self) -> Iterator[str]:
        for place, rows in self._found.items():
            said = f"the column {quoted(self._headings[place])} was not used. It looks like {STATUS}"
            yield f"{said}: {some_of(rows, _ROWS_NAMED)}."
