"""What both approaches do in a period: start the group, then take its cash and estimates in order of date."""

from __future__ import annotations

from abc import ABC, abstractmethod
from itertools import groupby

from postings.measurement.flows import Estimate
from postings.measurement.outlook import Change, Outlook, Schedule
from postings.measurement.reinsurance import Recovery
from postings.measurement.worksheet import Fact, Loss, Worksheet


class Coverage(ABC):
    """The liability for remaining coverage, through one period."""

    def __init__(self, sheet: Worksheet, outlook: Outlook) -> None:
        self.sheet, self.outlook, self.policies = sheet, outlook, sheet.policies
        self.since = sheet.start  # the instant from which this period is measured

    def run(self, facts: list[Fact], estimates: list[Estimate], begins: int, opened: int) -> None:
        """`begins` is the instant at which the group starts, if that is in this period."""
        if begins:
            self.since = begins
            last_day = next(f.day for f in facts if f.type.startswith("opening_")) if opened else begins
            self.outlook.begin([e for e in estimates if e.as_of <= last_day], begins, bool(opened))
            estimates = [estimate for estimate in estimates if estimate.as_of > last_day]
            if opened:
                self.move_in([fact for fact in facts if fact.type.startswith("opening_")], last_day)
            else:
                self.receive([fact for fact in facts if fact.day <= last_day])
                facts = [fact for fact in facts if fact.day > last_day]
                self.recognise()
            self.outlook.note_premiums(last_day)
        self.start()
        for as_of, of_day in groupby(estimates, key=lambda estimate: estimate.as_of):
            given = list(of_day)
            self.receive([fact for fact in facts if fact.day <= as_of])
            facts = [fact for fact in facts if fact.day > as_of]
            for change in self.outlook.revise(as_of, [e for e in given if e.cause != "new_business"]):
                self.change(change)
            if joining := [estimate for estimate in given if estimate.cause == "new_business"]:
                self.join(as_of, self.outlook.join(as_of, joining))
        self.receive(facts)
        if (surplus := self.outlook.take_surplus()).flows:
            self.change(surplus)

    def before_inception(self, facts: list[Fact]) -> None:
        """Cash waits for cover to begin."""
        self.receive(facts)

    @abstractmethod
    def recognise(self) -> None:
        """Measure the group at its inception."""

    @abstractmethod
    def move_in(self, openings: list[Fact], day: int) -> None:
        """Start from opening balances."""

    @abstractmethod
    def start(self) -> None:
        """Note where the period starts, before any estimate changes."""

    @abstractmethod
    def receive(self, facts: list[Fact]) -> None:
        """Follow the cash that the facts have posted."""

    @abstractmethod
    def change(self, change: Change) -> None:
        """Value a change in estimate."""

    @abstractmethod
    def join(self, as_of: int, added: Schedule) -> None:
        """Recognise new business, and weigh it into the locked curve."""

    @abstractmethod
    def finish(self, recovery: Recovery | None, claims_paid: int, claims_unpaid: int) -> Loss:
        """Accrete, release and revalue at the period's end."""

    @abstractmethod
    def run_off(self) -> bool:
        """Whether every balance is nil."""
