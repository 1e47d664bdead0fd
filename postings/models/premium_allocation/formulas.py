"""The words for each step of the premium allocation approach."""

from postings.declarations import Formula
from postings.subjects.cash import ACQUISITION_EVENTS, CASH_EVENTS, PREMIUM_EVENTS
from postings.subjects.coverage import CASH_FLOWS_AND_RISK, SHARE
from postings.subjects.discounting import EFFECT

EARNED = (
    "Unearned premium {pool:m} + premiums still expected, less investment components, {to_come:m}, times the share."
)
AMORTISED = "The acquisition cost offset {pool:m}, times the share."
BY_POLICY = "Amounts with their own dates of cover: {on_terms:m} held - {left:m} for the cover still ahead"
ACCRETED = "{after:m} after accretion on {curve} - {before:m} before it."
EXCESS = (
    "Future claims, expenses and other outflows {outflows:m}, on {curve}, + risk {risk_ahead:m}"
    " - remaining coverage {carried:m} - premiums still expected {expected:m}"
)
ONEROUS_POLICIES = ("discount_claims", "claims_rate", "onerous_rate", "risk_adjustment", "risk_interest")

FORMULAS = {
    "premium_earned": Formula(
        f"{SHARE}\n{EARNED} That is {{amount:m}}.",
        policies=("earning", "accretion"),
        estimates=("premium", "investment", "claims", "units"),
        events=PREMIUM_EVENTS,
        details=("expected",),
    ),
    "premium_earned_by_policy": Formula(
        f"{BY_POLICY}.\n{SHARE}\n{EARNED}\nTogether {{amount:m}}.",
        policies=("earning", "accretion"),
        estimates=("premium", "investment", "claims", "units"),
        events=PREMIUM_EVENTS,
        details=("premium_earned_terms", "expected"),
    ),
    "premium_earned_on_own_dates": Formula(
        BY_POLICY + " = {amount:m}.",
        policies=("accretion",),
        events=PREMIUM_EVENTS,
        details=("premium_earned_terms",),
    ),
    "acquisition_amortised": Formula(
        f"{SHARE}\n{AMORTISED} That is {{amount:m}}.",
        policies=("earning", "acquisition_costs"),
        estimates=("claims", "units"),
        events=ACQUISITION_EVENTS,
    ),
    "acquisition_amortised_by_policy": Formula(
        f"{BY_POLICY}.\n{SHARE}\n{AMORTISED}\nTogether {{amount:m}}.",
        policies=("earning", "acquisition_costs"),
        estimates=("claims", "units"),
        events=ACQUISITION_EVENTS,
        details=("acquisition_amortised_terms",),
    ),
    "acquisition_amortised_on_own_dates": Formula(
        BY_POLICY + " = {amount:m}.",
        policies=("acquisition_costs",),
        events=ACQUISITION_EVENTS,
        details=("acquisition_amortised_terms",),
    ),
    "premium_accreted": Formula(
        f"Unearned premium: {ACCRETED}",
        policies=("accretion",),
        events=PREMIUM_EVENTS,
        details=("premium_accreted",),
        curves=True,
    ),
    "acquisition_accreted": Formula(
        f"The offset, an asset: {ACCRETED}",
        policies=("accretion",),
        events=ACQUISITION_EVENTS,
        details=("acquisition_accreted",),
        curves=True,
    ),
    "onerous_inception": Formula(
        EXCESS + " = {amount:m}.",
        policies=ONEROUS_POLICIES,
        estimates=CASH_FLOWS_AND_RISK,
        events=CASH_EVENTS,
        details=("onerous_inception",),
        curves=True,
    ),
    "onerous_close": Formula(
        EXCESS + ".\nThe excess is never below nil, and is nil when there is none on the current curve."
        " It moves from {before:m} to {after:m}.",
        policies=ONEROUS_POLICIES,
        estimates=CASH_FLOWS_AND_RISK,
        events=CASH_EVENTS,
        details=("onerous_locked", "onerous_current"),
        curves=True,
    ),
    "onerous_by_ratios": Formula(
        "Premium for the cover ahead {premium:m} x the loss ratio {loss_ratio:r} = {claims:m}.\n"
        "Those claims {claims:m} x the risk on claims {claims_risk:r} = {risk_ahead:m}.\n"
        "The same premium {premium:m} x the expense ratio {expense_ratio:r} = {expenses:m}.\n"
        "Claims {claims:m} + risk {risk_ahead:m} + expenses {expenses:m} - remaining coverage {carried:m}"
        " - premiums still expected {expected:m}.\n"
        "The excess is never below nil, and is not discounted. It moves from {before:m} to {after:m}.",
        policies=("risk_adjustment",),
        details=("assumed_loss_ratio", "assumed_expense_ratio", "assumed_claims_risk"),
    ),
    "onerous_ratios_fell": Formula(
        "On the ratios in force before this period the loss would be {earlier:m}, and {before:m} was held.\n"
        "On the new ratios it is {after:m}. The fall from the lower of those two is a reversal: {amount:m}.",
        details=("assumed_loss_ratio", "assumed_expense_ratio", "assumed_claims_risk"),
    ),
    "onerous_gap": Formula(
        "The onerous liability. " + EFFECT,
        policies=("rate_changes", *ONEROUS_POLICIES),
        estimates=CASH_FLOWS_AND_RISK,
        details=("onerous_current", "onerous_locked"),
        curves=True,
        locked_curve=True,
    ),
    "onerous_financial": Formula(
        "Changes in financial assumptions add {change:m} to the outflows of a group that is already onerous. Finance"
        " takes that, as far as the onerous liability stays above nil: {amount:m}.",
        policies=ONEROUS_POLICIES,
        estimates=CASH_FLOWS_AND_RISK,
        details=("financial",),
        curves=True,
    ),
    "onerous_reweighted": Formula(
        "Future outflows on {curve}, less their value just before new business moved it, = {amount:m}.",
        policies=ONEROUS_POLICIES,
        estimates=CASH_FLOWS_AND_RISK,
        details=("onerous_locked",),
        curves=True,
    ),
}
