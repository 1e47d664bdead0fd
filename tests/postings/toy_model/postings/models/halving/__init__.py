"""A toy model: each period earns a fixed share of the premium held, and bonuses declared come out of that premium."""

from postings.declarations import EventType, Formula, Model, Policy, Preset, Subject

EVENT_TYPES = (
    EventType("bonus_declared", "Bonus declared", "fact", "investment_repaid", role="issued"),
    EventType("premium_halved", "Premium earned by halves", "measurement", "premium_allocated", role="issued"),
)
FORMULAS = {
    "premium_halved": Formula(
        "The premium held {held:m} x {share:r} = {amount:m}.",
        policies=("earned_each_period",),
        events=("premium_received", "bonus_declared"),
    )
}


def _measurement():
    from postings.models.halving.measuring import Halving

    return Halving


MODEL = Model(
    name="halving",
    label="the halving model",
    measurement=_measurement,
    declares=Subject(EVENT_TYPES, policies=(Policy("earned_each_period", ("quarter", "half")),), formulas=FORMULAS),
    presets=(Preset("toy", {"earned_each_period": "half"}, wording="toy"),),
    estimate_kinds=(),
    causes=("assumption",),
    roles=("issued",),
    unused_events=("acquisition_cost_paid",),
    family="premium_allocation",
)
