"""Premiums, costs and investment components, as they are received and paid."""

from postings.declarations import COVER_DATES, EventType, Memorandum, Subject

PREMIUM_RECEIVED = EventType(
    "premium_received",
    "Premium received",
    "fact",
    "premiums_received",
    role="issued",
    columns=COVER_DATES,
    cash_kind="premium",
)
ACQUISITION_COST_PAID = EventType(
    "acquisition_cost_paid",
    "Acquisition cost paid",
    "fact",
    "acquisition_costs_paid",
    role="issued",
    columns=COVER_DATES,
    cash_kind="acquisition",
)
INVESTMENT_REPAID = EventType(
    "investment_repaid",
    "Investment component repaid",
    "fact",
    "investment_repaid",
    cash_kind="investment",
    held_movement="other_reinsurance_cash",
)
EVENT_TYPES = (
    PREMIUM_RECEIVED,
    ACQUISITION_COST_PAID,
    EventType("overhead_paid", "Overhead paid", "fact", "overhead_paid", role="issued", measured=False),
    EventType(
        "expense_paid", "Expense paid", "fact", "expenses_paid", measured=False, held_movement="other_reinsurance_cash"
    ),
    INVESTMENT_REPAID,
    # It opens a claim that has no cost, and is due at once.
    INVESTMENT_REPAID.also_as(
        "investment_due",
        "Investment component due",
        columns=("claim",),
        order=1,
        claim_effect="opens",
        held_movement="",
    ),
    # It is revenue at once and settles nothing that was expected (IFRS 17 B97(c)). A quota share takes its part.
    EventType(
        "premium_adjusted",
        "Premium adjusted for current or past service",
        "fact",
        "premiums_received",
        held_movement="reinsurance_premiums_paid",
    ),
)

# The name under which closes store this memorandum. It is no event, and comes from the estimates as well as the facts.
PREMIUMS_CONTRACTED = "premium_written"
PREMIUMS_DUE = "premium_due"
FUTURE_PREMIUMS = "future_premiums"
MEMORANDA = (
    Memorandum(
        PREMIUMS_CONTRACTED,
        "All premiums received and still expected, less what earlier closes noted as written."
        " Foreign premium that is booked with no estimate is noted on its own day, at that day's rate.",
        ("premium",),
        ("premium_received",),
    ),
    Memorandum(
        PREMIUMS_DUE,
        "Premiums written, less those due after this date, less what earlier closes noted as due."
        " Foreign premium that is booked with no estimate is noted on the day it falls due, at that day's rate.",
        ("premium",),
        ("premium_received",),
    ),
    Memorandum(
        FUTURE_PREMIUMS,
        "The value at this date of the premiums that are still expected.",
        ("premium",),
        ("premium_received",),
        balance=True,
    ),
)

# For formulas: the events behind unearned premium, behind acquisition costs, and behind both.
PREMIUM_EVENTS = ("premium_received", "investment_repaid", "opening_unearned_premium")
ACQUISITION_EVENTS = ("acquisition_cost_paid", "opening_acquisition_costs")
CASH_EVENTS = (*PREMIUM_EVENTS, *ACQUISITION_EVENTS)

SUBJECT = Subject(EVENT_TYPES, MEMORANDA)
