"""Accounting policies, and the presets that the papers and IFRS 17 give."""

from __future__ import annotations

from typing import NamedTuple

PAA, BBA = "premium_allocation", "building_block"
Value = str | bool


class Policies(NamedTuple):
    approach: str = PAA
    measurement: str = "computed"
    risk_adjustment: bool = True
    rate_changes: str = "profit"
    supplied_discount: str = "straight_line"
    claims_rate: str = "inception"
    earning: str = "time"
    acquisition_costs: str = "defer"
    accretion: str = "none"
    discount_claims: str = "always"
    onerous_rate: str = "keep"
    margin: str = "locked"
    margin_interest: bool = True
    margin_absorbs_risk: bool = False
    margin_adjusted: str = "before_release"
    earned_claims: str = "original"
    acquisition_recovery: str = "time"


CHOICES: dict[str, tuple[Value, ...]] = {
    "approach": (PAA, BBA),
    "measurement": ("computed", "supplied"),
    "risk_adjustment": (True, False),
    "rate_changes": ("profit", "oci"),
    "supplied_discount": ("straight_line", "on_payment"),
    "claims_rate": ("inception", "claim_date"),
    "earning": ("time", "claims", "units"),
    "acquisition_costs": ("defer", "expense"),
    "accretion": ("none", "inception", "current"),
    "discount_claims": ("always", "beyond_one_year", "never"),
    "onerous_rate": ("keep", "reset"),
    "margin": ("locked", "unlocked", "composite"),
    "margin_interest": (True, False),
    "margin_absorbs_risk": (False, True),
    "margin_adjusted": ("before_release", "after_release"),
    "earned_claims": ("original", "repatterned"),
    "acquisition_recovery": ("time", "with_margin"),
}

PRESETS: dict[str, Policies] = {
    "paa-2010": Policies(accretion="current", claims_rate="claim_date"),
    "paa-2012": Policies(discount_claims="beyond_one_year", claims_rate="claim_date", rate_changes="oci"),
    "paa-fasb": Policies(discount_claims="beyond_one_year", rate_changes="oci", risk_adjustment=False),
    "bba-2010": Policies(BBA),
    "bba-2012": Policies(BBA, margin="unlocked", rate_changes="oci"),
    "bba-fasb": Policies(BBA, margin="composite", margin_interest=False, risk_adjustment=False),
    "ifrs17-paa": Policies(discount_claims="beyond_one_year", claims_rate="claim_date", onerous_rate="reset"),
    "ifrs17-gmm": Policies(BBA, margin="unlocked", margin_absorbs_risk=True),
}

PAA_ONLY = ("earning", "acquisition_costs", "accretion", "discount_claims", "onerous_rate")
BBA_ONLY = Policies._fields[Policies._fields.index("margin") :]
CHOOSE_RULES = ("approach", "measurement", "risk_adjustment", "rate_changes", "acquisition_costs")


def spelt(value: object) -> str:
    """A policy's value as the configuration writes it."""
    return str(value).lower()


def why_idle(name: str, policies: Policies) -> str | None:
    """Why a policy changes nothing, given the others; None if it matters."""
    if name in (BBA_ONLY if policies.approach == PAA else PAA_ONLY):
        return f"the approach is {policies.approach}"
    if policies.measurement == "supplied" and name not in CHOOSE_RULES:
        return "measurement is supplied"
    if name == "earned_claims" and policies.margin == "unlocked":
        return "the margin is unlocked"
    if name == "margin_absorbs_risk" and policies.margin != "unlocked":
        return f"the margin is {policies.margin}"
    if name == "margin_absorbs_risk" and not policies.risk_adjustment:
        return "there is no risk adjustment"
    if name == "onerous_rate" and policies.claims_rate == "inception":
        return "claims lock the rate at inception"
    return None
