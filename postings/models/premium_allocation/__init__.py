"""The premium allocation approach: premium is deferred and earned over the cover, with a test for an onerous group."""

from postings.declarations import COVER_DATES, EventType, Model, Policies, Policy, Preset, Subject
from postings.models.premium_allocation.formulas import FORMULAS
from postings.subjects.acquisition_asset import IMPAIRMENT
from postings.subjects.claims import INCURRED_CLAIMS
from postings.subjects.coverage import CASH_FLOWS_AND_RISK, RISK_INTEREST

EVENT_TYPES = (
    EventType("opening_unearned_premium", "Opening unearned premium", "opening", "brought_in", columns=COVER_DATES),
    EventType("premium_earned", "Premium earned", "measurement", "premium_allocated"),
    IMPAIRMENT,
)


def _onerous_rate_is_idle(policies: Policies) -> str | None:
    return "claims lock the rate at inception" if policies.claims_rate == "inception" else None


POLICIES = (
    Policy("earning", ("time", "claims", "units")),
    Policy("acquisition_costs", ("defer", "expense"), chooses_rules=True),
    Policy("accretion", ("none", "inception", "current")),
    Policy("discount_claims", ("always", "beyond_one_year", "never")),
    Policy("onerous_rate", ("keep", "reset"), idle_because=_onerous_rate_is_idle),
    RISK_INTEREST,
)

PRESETS = (
    Preset("paa-2010", {"accretion": "current", "claims_rate": "claim_date"}),
    Preset("paa-2012", {"discount_claims": "beyond_one_year", "claims_rate": "claim_date", "rate_changes": "oci"}),
    Preset("paa-fasb", {"discount_claims": "beyond_one_year", "rate_changes": "oci", "risk_adjustment": False}),
    Preset(
        "ifrs17-paa",
        {
            "discount_claims": "beyond_one_year",
            "claims_rate": "claim_date",
            "onerous_rate": "reset",
            "past_service": "earlier_years",
        },
        wording="ifrs17",
    ),
    Preset(
        "traditional",
        {
            "discount_claims": "never",
            "risk_adjustment": False,
            "receivables": "separate",
            "past_service": "earlier_years",
        },
        wording="traditional",
    ),
)


def _measurement() -> type:
    from postings.models.premium_allocation.measuring import PremiumAllocation

    return PremiumAllocation


MODEL = Model(
    name="premium_allocation",
    label="the premium allocation approach",
    measurement=_measurement,
    declares=Subject(EVENT_TYPES, components=("onerous", "acquisition"), policies=POLICIES, formulas=FORMULAS),
    presets=PRESETS,
    estimate_kinds=(*CASH_FLOWS_AND_RISK, "units", INCURRED_CLAIMS),
    causes=("assumption", "volume", "new_business", "financial"),
    unused_events=("opening_fair_value",),
)
