"""Remaining coverage: the events and words that more than one model uses."""

from postings.declarations import COVER_DATES, EventType, Policies, Policy, Subject

EVENT_TYPES = (
    EventType(
        "opening_acquisition_costs",
        "Opening acquisition costs",
        "opening",
        "brought_in",
        role="issued",
        columns=COVER_DATES,
    ),
    EventType("opening_loss_component", "Opening loss component", "opening", "brought_in", columns=("incurred",)),
    EventType("loss_recognised", "Loss recognised", "measurement", "losses", role="issued"),
    EventType(
        "acquisition_amortised", "Acquisition costs amortised", "measurement", "acquisition_amortised", role="issued"
    ),
    EventType(
        "estimate_reversed",
        "Change in estimate reversed",
        "measurement",
        "estimate_reversals",
        role="issued",
        columns=("risk",),
    ),
)

# Kinds of estimate.
CASH_FLOWS = ("premium", "acquisition", "claims", "expenses", "investment")
CASH_FLOWS_AND_RISK = (*CASH_FLOWS, "risk")
FULFILMENT = (*CASH_FLOWS_AND_RISK, "guarantees")

SHARE = "The period's share is {given} / {remaining} {unit} = {share:r}."


def _risk_interest_is_idle(policies: Policies) -> str | None:
    return None if policies.risk_adjustment else "there is no risk adjustment"


# Each model that discounts its estimates of risk declares this.
RISK_INTEREST = Policy("risk_interest", (False, True), idle_because=_risk_interest_is_idle)

SUBJECT = Subject(EVENT_TYPES, components=("coverage",))
