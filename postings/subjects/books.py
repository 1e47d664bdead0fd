"""What the ledger itself posts, and the policies of a book as a whole."""

from postings.declarations import EventType, Formula, Policy, Subject

MANUAL = "manual_journal"
CURVE = "curve_changed"
RETRANSLATED = "retranslated"
YEAR_TO_DATE = "year_to_date"  # a value of the policy `interim`, and the formula of what it posts

EVENT_TYPES = (
    EventType(MANUAL, "Manual journal", "ledger", "manual_journals"),
    EventType(CURVE, "Curve changed", "ledger", movement=""),
    EventType(RETRANSLATED, "Retranslated", "ledger", "exchange"),
)

POLICIES = (
    Policy("measurement", ("computed", "supplied"), chooses_rules=True),
    Policy("interim", ("locked", "year_to_date")),
    Policy("risk_adjustment", (True, False), chooses_rules=True),
    Policy("translation", ("average", "closing"), in_older_books="closing"),
)

# Names the days whose exchange rates translated a figure: an ISO date, or a period as FIRST/LAST.
RATE_DAYS = "rate_days"
DIFFERENCE = (
    "They now give {restated:m}, and {posted:m} was posted. The difference is {amount:m}.\n"
    "Risk: {restated_risk:m} - {posted_risk:m} = {risk:m}. Discount:"
    " {restated_discount:m} - {posted_discount:m} = {discount:m}."
)

FORMULAS = {
    "retranslated": Formula(
        "The balance {original:m} x the closing rate {fx} = {closing:h},"
        " less {carried:h} carried. Credits are positive."
    ),
    "retranslated_nil": Formula(
        "The balance is nil in its own currency, so the {carried:h} carried is cleared. Credits are positive."
    ),
    YEAR_TO_DATE: Formula(
        "The year from {since} is measured as one period. It gives {total:m}, and its earlier closes or days posted"
        " {posted:m}. The difference is {amount:m}.\n"
        "Risk: {total_risk:m} - {posted_risk:m} = {risk:m}. Discount:"
        " {total_discount:m} - {posted_discount:m} = {discount:m}.",
        policies=("interim",),
    ),
    "catch_up": Formula(
        "Something dated in a closed period came late, was reversed or took another value of a dimension,"
        " so the periods to {through} were measured again.\n" + DIFFERENCE
    ),
    "restatement": Formula(
        "This is a restatement. Version {was} of the method measured the periods to {through}, and version {now}"
        " corrects it. They stay as reported, and were measured again from the facts that were known then.\n"
        + DIFFERENCE
    ),
}

SUBJECT = Subject(EVENT_TYPES, policies=POLICIES, formulas=FORMULAS)
