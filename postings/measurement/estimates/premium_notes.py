"""The memoranda of premiums written, due and still expected."""

from __future__ import annotations

from msgspec import Struct, field

from postings.measurement.estimates.in_force import EstimatesInForce
from postings.measurement.valuation.timeline import Day, start_of
from postings.measurement.worksheet import Balance, Worksheet
from postings.money import whole
from postings.subjects.cash import FUTURE_PREMIUMS, PREMIUMS_CONTRACTED, PREMIUMS_DUE


class PremiumNotes(Struct, array_like=True):
    """What the closes have noted so far."""

    contracted: Balance = field(default_factory=Balance)
    due: Balance = field(default_factory=Balance)
    future: int = 0

    def note(self, estimates: EstimatesInForce, day: Day) -> None:
        """Premiums written are all that the contracts will bring, and premiums due are those invoiced so far."""
        total, rows = estimates.total("premium"), estimates.rows("premium")
        due_later = float(rows.amount[rows.due > start_of(day)].sum()) if len(rows) else 0.0
        if step := self.contracted.move_to(total):
            estimates.sheet.note(PREMIUMS_CONTRACTED, step, day)
        if step := self.due.move_to(total - due_later):
            estimates.sheet.note(PREMIUMS_DUE, step, day)

    def note_future(self, sheet: Worksheet, value: float, day: Day) -> None:
        if whole(value) or self.future:
            self.future = whole(value)
            sheet.note(FUTURE_PREMIUMS, self.future, day)
