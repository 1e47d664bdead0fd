"""The words for each formula that a close applies, so that an auditor can redo it on a calculator.

A stored event keeps its formula's key and figures, so a key and its figures' names must never change.
In the text, `{x:m}` is money in the group's currency, `{x:h}` money in the ledger's, and `{x:r}` a ratio.
"""

from __future__ import annotations

from typing import NamedTuple


class Formula(NamedTuple):
    text: str
    policies: str = ""  # the policies that shape it
    estimates: str = ""  # the kinds of estimate that feed it
    facts: str = ""  # the kinds of the period's events that feed it: cash, premium, acquisition or claims
    details: str = ""  # the tables that `explain` adds
    curves: bool = False


CASH_FLOWS = "premium acquisition claims expenses investment"
SHARE = "The period's share is {given} / {remaining} {unit} = {share:r}."
EARNED = (
    "Unearned premium {pool:m} + premiums still expected, less investment components, {to_come:m}, times the share."
)
AMORTISED = "The acquisition cost offset {pool:m}, times the share."
BY_POLICY = "Amounts with their own dates of cover: {on_terms:m} held - {left:m} for the cover still ahead"
EXCESS = (
    "Future claims, expenses and other outflows {outflows:m}, on {curve}, + risk {risk_ahead:m}"
    " - remaining coverage {carried:m} - premiums still expected {expected:m}"
)
GAP = "The value on {curve} {current:m} - the value on the locked curve {locked:m}"
EFFECT = GAP + " - the gap already booked {earlier:m} = {amount:m}."
ACCRETED = "{after:m} after accretion on {curve} - {before:m} before it."
CHANGE = (
    "The change in estimate as of {as_of} ({cause}) is worth {change:m} on {curve}."
    " Before it the margin was {margin:m} and the loss component {loss:m}.\n"
)
VALUE = "cash flows {amount:m} - discount {discount:m} + risk {risk:m} = {value:m}."
REMEASURED = (
    "Discount: {revised:m} on revisions - {lost:m} lost by paying early"
    " + {retimed:m} from spreading unpaid claims over the pattern again = {discount:m}.\n"
    "Risk: {left_risk:m} left once payments have released it in proportion - {held_risk:m} held = {risk:m}."
)
CLAIMS = "claims_rate discount_claims supplied_discount"
ONEROUS = "discount_claims claims_rate onerous_rate risk_adjustment"
FUTURE = CASH_FLOWS + " risk"
LOSS_RECOVERY = "loss {loss:m} x the recovery share {share:r}"

FORMULAS = {
    "premium_earned": Formula(
        f"{SHARE}\n{EARNED} That is {{amount:m}}.",
        "earning accretion",
        "premium investment claims units",
        "premium",
        "expected",
    ),
    "premium_earned_by_policy": Formula(
        f"{BY_POLICY}.\n{SHARE}\n{EARNED}\nTogether {{amount:m}}.",
        "earning accretion",
        "premium investment claims units",
        "premium",
        "premium_earned_terms expected",
    ),
    "acquisition_amortised": Formula(
        f"{SHARE}\n{AMORTISED} That is {{amount:m}}.", "earning acquisition_costs", "claims units", "acquisition"
    ),
    "acquisition_amortised_by_policy": Formula(
        f"{BY_POLICY}.\n{SHARE}\n{AMORTISED}\nTogether {{amount:m}}.",
        "earning acquisition_costs",
        "claims units",
        "acquisition",
        "acquisition_amortised_terms",
    ),
    "premium_accreted": Formula(f"Unearned premium: {ACCRETED}", "accretion", "", "premium", "premium_accreted", True),
    "acquisition_accreted": Formula(
        f"The offset, an asset: {ACCRETED}", "accretion", "", "acquisition", "acquisition_accreted", True
    ),
    "onerous_inception": Formula(EXCESS + " = {amount:m}.", ONEROUS, FUTURE, "cash", "onerous_inception", True),
    "onerous_close": Formula(
        EXCESS + ".\nThe excess is never below nil, and is nil when there is none on the current curve."
        " It moves from {before:m} to {after:m}.",
        ONEROUS,
        FUTURE,
        "cash",
        "onerous_locked onerous_current",
        True,
    ),
    "onerous_gap": Formula(
        "The onerous liability. " + EFFECT,
        "rate_changes " + ONEROUS,
        FUTURE,
        "",
        "onerous_current onerous_locked",
        True,
    ),
    "interest_on_opening": Formula(
        "The opening balance {opening:m} x {rate:r}, the period's interest on {curve}, = {amount:m}.",
        "margin_interest claims_rate",
        curves=True,
    ),
    "margin_accreted": Formula(
        "{after:m} after accretion - the opening margin and what joined it {opening:m} = {amount:m}.\nEach"
        " part accretes on the curve locked at the time, which is now {curve}.",
        "margin_interest",
        "",
        "",
        "margin_accreted",
        True,
    ),
    "onerous_reweighted": Formula(
        "Future outflows on {curve}, less their value just before new business moved it, = {amount:m}.",
        ONEROUS,
        FUTURE,
        "",
        "onerous_locked",
        True,
    ),
    "discount_recognised": Formula(
        "Outflows less inflows {undiscounted:m} - their present value on"
        " {curve} ({outflows:m} - {inflows:m}) = {amount:m}.",
        "supplied_discount",
        CASH_FLOWS,
        "",
        "recognition",
        True,
    ),
    "risk_recognised": Formula(
        "The estimates of risk add up to {amount:m}. Risk is not discounted.", "risk_adjustment", "risk"
    ),
    "margin_recognised": Formula(
        "Present value of inflows {inflows:m} - of outflows {outflows:m}"
        " - risk {risk_ahead:m} = {amount:m}, on {curve}.",
        "margin risk_adjustment",
        FUTURE,
        "",
        "recognition",
        True,
    ),
    "loss_recognised": Formula(
        "Present value of outflows {outflows:m} + risk {risk_ahead:m} -"
        " of inflows {inflows:m} = {amount:m}, on {curve}.",
        "risk_adjustment",
        FUTURE,
        "",
        "recognition",
        True,
    ),
    "claims_released": Formula(
        "Claims {claims:m} + expenses {expenses:m} expected in the period -"
        " their discount when incurred {discount:m} = {value:m}.",
        "supplied_discount",
        "claims expenses",
        "",
        "released",
        True,
    ),
    "risk_released": Formula(
        "Risk held {before:m} - risk still to expire {after:m} = {amount:m}.", "risk_adjustment", "risk", "", "released"
    ),
    "margin_released": Formula(
        SHARE + "\nThe margin {margin:m} x {share:r} = {amount:m}.", "margin margin_adjusted", "units"
    ),
    "composite_released": Formula(
        "(Premium allocated {allocated:m} + claims paid {paid:m}) / (all premium"
        " {premium:m} + all claims {claims:m}) = {ratio:r}.\n"
        "The margin {margin:m} x ({ratio:r} - {earlier:r} released before) / (1 - {earlier:r}) = {amount:m}.",
        "margin",
        "premium claims",
        "claims",
    ),
    "margin_adjusted": Formula(
        CHANGE + "The margin absorbs " + VALUE,
        "margin margin_absorbs_risk margin_adjusted",
        FUTURE,
        "cash",
        "changes",
        True,
    ),
    "loss_component_changed": Formula(
        CHANGE + "The margin stops at nil, and a gain clears the loss component first. Profit takes " + VALUE,
        "margin margin_absorbs_risk margin_adjusted",
        FUTURE,
        "cash",
        "changes",
        True,
    ),
    "estimate_changed": Formula(
        "The margin does not absorb this change in estimate as of {as_of}. On {curve}, profit takes " + VALUE,
        "margin margin_absorbs_risk",
        FUTURE,
        "",
        "changes",
        True,
    ),
    "estimate_reversed": Formula(
        "The loss component's ratio is {loss:m} / {service:m} of claims, expenses and risk = {ratio:r}.\n"
        "{ratio:r} x their release {released:m}, up to the loss left,"
        " + changes remembered for the period {remembered:m}"
        " + the loss left when no service remains {swept:m} = {value:m}.",
        "margin",
        "claims expenses risk",
        "",
        "reversed released",
    ),
    "remembered_reversed": Formula(
        "Changes that went to profit earlier, and whose dates fall in the period, are worth {value:m}.",
        "margin",
        "claims expenses risk",
        "",
        "reversed",
    ),
    "remembered_interest": Formula(
        "Changes remembered: their value at the end {closing:m} - at the start,"
        " with those added since, {before:m} + reversed {reversed:m} = {amount:m}.",
        "margin",
        "claims expenses risk",
        "",
        "remembered changes",
        True,
    ),
    "loss_interest": Formula(
        "The loss component takes {ratio:r} of the interest {interest:m}"
        " on claims and expenses, and all the interest on"
        " changes remembered.\nClosing {closing:m} - before release {before:m} + released {reversed:m} = {amount:m}.",
        "margin",
        "claims expenses risk",
        "",
        "remembered",
        True,
    ),
    "pattern_adjusted": Formula(
        "Earned for claims: the current estimate {current:m} x the premium for claims not yet earned {unearned:m}"
        " / all remaining claims {remaining:m}.\nThe original estimate {original:m} less that = {amount:m}.",
        "earned_claims",
        "claims",
    ),
    "acquisition_recovered": Formula(
        "Acquisition costs not yet recovered {costs:m} x the period's share {share:r} = {amount:m}.\n" + SHARE,
        "acquisition_recovery",
        "acquisition units",
    ),
    "acquisition_recovered_with_composite": Formula(
        "Acquisition costs not yet recovered {costs:m} x the share of the"
        " composite margin released {share:r} = {amount:m}.",
        "acquisition_recovery margin",
        "acquisition",
    ),
    "coverage_interest": Formula(
        "Discount at the start {opening:m} + on changes and new business {changes:m} - released {released:m}"
        " - at the end {closing:m} = {amount:m}, on {curve}.",
        "supplied_discount",
        CASH_FLOWS,
        "cash",
        "opening locked",
        True,
    ),
    "coverage_gap": Formula("Expected cash flows. " + EFFECT, "rate_changes", CASH_FLOWS, "", "current locked", True),
    "claim_discounted": Formula(
        "Claims incurred {claims:m} - their value on their locked curves {present:m} = {amount:m}.",
        CLAIMS,
        "",
        "claims",
        "claims_new",
        True,
    ),
    "claim_remeasured": Formula(REMEASURED, CLAIMS, "", "claims", "claims_revised", True),
    "claim_remeasured_with_reserve": Formula(
        REMEASURED
        + "\nEvents that name no claim had lowered a claim before its reserve was set, which adds {amount:m}.",
        CLAIMS,
        "",
        "claims",
        "claims_revised",
        True,
    ),
    "claims_interest": Formula(
        "Discount at the start {opening:m} + on new claims {new:m} + on revisions and payments {revised:m}"
        " - at the end {closing:m} = {amount:m}.",
        CLAIMS,
        "",
        "claims",
        "claims_opening claims_locked",
        True,
    ),
    "new_claims_gap": Formula(
        "New claims on the curves of their own days {current:m} - on their locked curves {locked:m} = {amount:m}.",
        "rate_changes " + CLAIMS,
        "",
        "claims",
        "claims_new claims_new_current",
        True,
    ),
    "claims_gap": Formula(
        "Unpaid claims. " + EFFECT, "rate_changes " + CLAIMS, "", "", "claims_current claims_locked", True
    ),
    "loss_recovery_recognised": Formula(f"At the recognition of {{group}}: the {LOSS_RECOVERY} = {{amount:m}}."),
    "loss_recovery_changed": Formula(
        f"The change that went to profit in the underlying groups: {LOSS_RECOVERY} = {{amount:m}}.",
        details="underlying",
    ),
    "loss_recovery_released": Formula(
        f"Held {{before:m}} - the remaining underlying {LOSS_RECOVERY} = {{amount:m}}.", details="underlying"
    ),
    "held_margin_recognised": Formula(
        "The net cost: present value of premiums to pay {inflows:m} - of recoveries"
        " {outflows:m} - risk ceded {risk_ahead:m} = {amount:m}, on {curve}.",
        "risk_adjustment",
        FUTURE,
        "",
        "recognition",
        True,
    ),
    "held_discount_recognised": Formula(
        "Recoveries less premiums {undiscounted:m} - their present value"
        " on {curve} ({outflows:m} - {inflows:m}) = {amount:m}.",
        "supplied_discount",
        CASH_FLOWS,
        "",
        "recognition",
        True,
    ),
    "opening_cash_flows": Formula(
        "The estimates in force at the opening date, on {curve}: " + VALUE, "", FUTURE, "", "recognition", True
    ),
    "opening_claims_discount": Formula(
        "Claims brought in {claims:m} - their value on their locked curves {present:m} = {amount:m}.",
        CLAIMS,
        "",
        "claims",
        "claims_moved_in",
        True,
    ),
    "opening_gap": Formula(GAP + " = {amount:m}.", "rate_changes", "", "", "claims_moved_in", True),
    "retranslated": Formula(
        "The balance {original:m} x the closing rate {fx} = {closing:h},"
        " less {carried:h} carried. Credits are positive."
    ),
    "retranslated_nil": Formula(
        "The balance is nil in its own currency, so the {carried:h} carried is cleared. Credits are positive."
    ),
    "catch_up": Formula(
        "Something dated in a closed period came late or was reversed,"
        " so the periods to {through} were measured again.\n"
        "They now give {restated:m}, and {posted:m} was posted. The difference is {amount:m}.\n"
        "Risk: {restated_risk:m} - {posted_risk:m} = {risk:m}. Discount:"
        " {restated_discount:m} - {posted_discount:m} = {discount:m}."
    ),
}
