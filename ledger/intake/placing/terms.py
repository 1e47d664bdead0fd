"""A policy's terms of cover, from its premiums, and the term that each of its other events belongs to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from ledger.bookkeeping import sharing
from ledger.intake.placing.rows import EventRow
from postings.subjects.written import DEBT_SIGNS

# A row of one of these types, with dates of cover, starts a term or endorses one.
PREMIUMS = sharing.PREMIUMS
SETTLEMENTS = frozenset(("premium_collected", "debt_written_off"))


@dataclass(slots=True)
class PolicyTerm:
    """One period of a policy's cover, with its endorsements."""

    inception: str
    expiry: str
    booked: str  # the date of its first premium
    group: str | None  # None until its cohort has been found
    portfolio: str | None
    currency: str | None
    is_written: bool = False  # whether it has premium on a written basis
    owed: int = 0
    covers: dict[str, tuple[str, str]] = field(default_factory=dict)  # what each day's premium is for

    def holds(self, day: str) -> bool:
        return self.inception <= day <= self.expiry

    def is_endorsed_by(self, start: str, end: str) -> bool:
        if start < self.inception:
            # The first premium has come after one of its endorsements, which has fixed the group.
            return self.inception < end or end == self.expiry
        # Some systems give the renewal date as the expiry, so that two terms share a day.
        return start < self.expiry or start == end == self.expiry

    def take(self, day: str, kind: str, start: str, end: str) -> None:
        self.inception, self.expiry = min(self.inception, start), max(self.expiry, end)
        self.booked = min(self.booked, day)
        self.is_written |= kind == "premium_written"
        self.covers[day] = min(self.covers.get(day, (start, end)), (start, end))


@dataclass(slots=True)
class PolicyTerms:
    terms: list[PolicyTerm] = field(default_factory=list)
    # Where its rows are that tell of no cover, such as a debt brought in. By group, the date of the first.
    groups: dict[str, str] = field(default_factory=dict)
    arriving: list[EventRow] = field(default_factory=list)  # its rows in this import, but for those of claims
    settling: dict[str, PolicyTerm] | None = None  # by id, the term that each collection or write-off goes to

    def add_premium(self, row: EventRow, start: str, end: str) -> PolicyTerm:
        """Premiums must come in order of their dates of cover."""
        if not (term := self.endorsed_by(start, end, row.group)):
            before = None if row.group else self.nearest(start)
            portfolio = row.portfolio or (before.portfolio if before else None)
            currency = row.currency or (before.currency if before else None)
            self.terms.append(term := PolicyTerm(start, end, row.date, row.group, portfolio, currency))
            self.terms.sort(key=lambda each: each.inception)
        elif not (term.group or term.portfolio):
            term.portfolio, term.currency = row.portfolio, term.currency or row.currency
        term.take(row.date, row.type, start, end)
        return term

    def endorsed_by(self, start: str, end: str, group: str | None) -> PolicyTerm | None:
        fitting = (term for term in self._in(group) if term.is_endorsed_by(start, end))
        return max(fitting, key=lambda term: (term.holds(start), term.inception), default=None)

    def holding(self, day: str, group: str | None = None) -> PolicyTerm | None:
        return next((term for term in reversed(self._in(group)) if term.holds(day)), None)

    def nearest(self, day: str, group: str | None = None) -> PolicyTerm | None:
        """The last term that had begun by a day, or else the first."""
        terms = self._in(group)
        return next((term for term in reversed(terms) if term.inception <= day), terms[0] if terms else None)

    def of_row(self, row: EventRow) -> PolicyTerm | None:
        """The term of a row that is about no claim."""
        if row.coverage_start and row.coverage_end:
            return self.endorsed_by(row.coverage_start, row.coverage_end, row.group)
        if self.settling and row.id in self.settling:
            return self.settling[row.id]
        same_day = (term for term in reversed(self._in(row.group)) if row.date in term.covers)
        return next(same_day, None) or self.nearest(row.date, row.group)

    def share_out_settlements(self) -> None:
        """Money with no dates of cover goes to the oldest term that still owes, so that each cohort's debts clear."""
        if len({term.group for term in self.terms}) < 2:
            return
        self.settling = {}
        debts = (row for row in self.arriving if row.type in DEBT_SIGNS)
        for row in sorted(debts, key=lambda row: (row.date, row.type in SETTLEMENTS, row.amount, row.id)):
            term = self.of_row(row)
            if row.type in SETTLEMENTS and not row.coverage_start:
                terms = [each for each in self._in(row.group) if row.currency in (None, each.currency)]
                term = _settled_by(row.amount, terms) or term
                if term:
                    self.settling[row.id] = term
            if term:
                term.owed += DEBT_SIGNS[row.type] * row.amount

    def _in(self, group: str | None) -> list[PolicyTerm]:
        return [term for term in self.terms if term.group == group] if group else self.terms


def _settled_by(amount: int, terms: Iterable[PolicyTerm]) -> PolicyTerm | None:
    """A refund goes to a term in credit. A term that owes this very amount comes before an older one."""
    open_terms = [term for term in terms if term.owed * amount > 0]
    return next((term for term in open_terms if term.owed == amount), open_terms[0] if open_terms else None)
