"""The kinds of event, and the words that the input tables may use."""

from __future__ import annotations

# Every book posts these.
FACTS = (
    "premium_received",
    "acquisition_cost_paid",
    "overhead_paid",
    "expense_paid",
    "investment_repaid",
    "claim_incurred",
    "claim_revised",
    "claim_paid",
    "reserve_set",
    "premium_paid",
    "recovery_incurred",
    "recovery_revised",
    "recovery_received",
)

# Balances brought in from another system. A book posts those that its approach has.
OPENINGS = (
    "opening_unearned_premium",
    "opening_acquisition_costs",
    "opening_margin",
    "opening_loss_component",
    "opening_claims",
)

# Supplied by the user, or derived by the close.
MEASUREMENTS = (
    "margin_recognised",
    "risk_recognised",
    "discount_recognised",
    "loss_recognised",
    "premium_earned",
    "acquisition_amortised",
    "claims_released",
    "risk_released",
    "margin_released",
    "estimate_changed",
    "margin_adjusted",
    "estimate_reversed",
    "pattern_adjusted",
    "interest_accreted",
    "rate_changed",
    "claim_discounted",
    "claim_remeasured",
    "loss_recovery_recognised",
    "loss_recovery_changed",
    "loss_recovery_released",
    "opening_cash_flows",
    "opening_claims_discount",
    "opening_rate_effect",
)

# Derived figures that reports need and that move no account.
MEMORANDA = (
    "premium_written",
    "premium_due",
    "new_premiums",
    "new_claims",
    "new_acquisition_costs",
)
# A memorandum that is a balance at its date, where the others are amounts for their period.
FUTURE_PREMIUMS = "future_premiums"

MANUAL = "manual_journal"
CURVE = "curve_changed"
RETRANSLATED = "retranslated"

IMPORTED = FACTS + OPENINGS + MEASUREMENTS

# A treaty is measured from the reinsurer's side, so its facts go by the names of contracts issued.
AS_ISSUED = {
    "premium_paid": "premium_received",
    "recovery_incurred": "claim_incurred",
    "recovery_revised": "claim_revised",
    "recovery_received": "claim_paid",
}

# The order in which one day's claim events apply.
CLAIM_ORDER = {
    "opening_claims": 0,
    "claim_incurred": 1,
    "recovery_incurred": 1,
    "claim_revised": 2,
    "recovery_revised": 2,
    "claim_paid": 3,
    "recovery_received": 3,
    "reserve_set": 4,
}

COMPONENTS = ("coverage", "claims", "margin", "onerous", "acquisition", "loss", "new_claims")
ESTIMATE_KINDS = ("premium", "acquisition", "claims", "expenses", "investment", "risk", "units")
CAUSES = ("assumption", "volume", "new_business")
ROLES = ("issued", "held")

# Times a year; continuous compounding is 0.
COMPOUNDING = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12, "continuous": 0}

# The ledger's own events take ids that start with these.
RESERVED_IDS = ("close:", "reversal:", "curve:", "journal:")

FIRST_YEAR, LAST_YEAR = 1900, 2199
