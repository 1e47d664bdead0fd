"""Treaties that cede from their terms: what a close derives for them, and the words for its workings."""

from postings.declarations import EventType, Formula, Subject


def _derived(name: str, label: str, movement: str, *columns: str) -> EventType:
    return EventType(name, label, "measurement", movement, role="held", columns=columns)


EVENT_TYPES = (
    EventType(
        "opening_reinsurer_balance",
        "Opening balance of the reinsurer's account",
        "opening",
        "brought_in",
        role="held",
    ),
    _derived("premium_ceded", "Premium ceded", "premiums_ceded"),
    _derived("ceding_commission_due", "Ceding commission due", "ceding_commission_due"),
    _derived("recovery_due", "Recovery due on paid claims", "recoveries_due"),
    _derived("ceded_premium_earned", "Ceded premium earned", "premium_allocated"),
    _derived("ceding_commission_earned", "Ceding commission earned", "premium_allocated"),
    _derived("claims_ceded", "Claims of this year ceded", "claims_incurred", "risk", "discount"),
    _derived("ceded_claims_revised", "Claims of earlier years ceded", "past_service", "risk", "discount"),
    _derived("opening_ceded_premium", "Opening ceded unearned premium", "brought_in"),
    _derived("opening_ceding_commission", "Opening deferred ceding commission", "brought_in"),
    _derived("opening_ceded_claims", "Opening ceded claims", "brought_in", "risk", "discount"),
    _derived("opening_loss_recovery", "Opening loss recovery", "brought_in"),
)

# Figures of a cession's workings that a catch-up keeps apart: for the triangles, and for a foreign fact's own rate.
KEPT_APART = ("accident_year", "ceded_on")
IBNR = "IBNR"  # where a table would name a claim

# The tables behind the formulas: each one's title and columns.
_CLAIM = ("group", "claim", "date of loss")
_FACT = (*_CLAIM, "date", "type", "amount", "factor", "value")
TABLES = {
    "ceded_premiums": (
        "The period's premiums, and the treaty's part of each",
        ("group", "date", "cover from", "cover to", "amount", "factor", "value"),
    ),
    "ceded_terms": (
        "Ceded premium by term of cover, and the part of each that is still ahead",
        ("group", "cover from", "cover to", "amount", "factor", "value"),
    ),
    "ceded_payments": ("The period's payments and salvage, and the treaty's part of each", _FACT),
    "ceded_changes": ("The period's changes in what is unpaid, and the treaty's part of each", _FACT),
    "ceded_unpaid": (
        "Unpaid claims, and the treaty's part of each",
        (*_CLAIM, "amount", "factor", "value", "discount", "risk"),
    ),
    "layer": (
        "Claims that reach the layer, in order of loss, as the earlier treaties leave them",
        (*_CLAIM, "cost to the layer", "recovery on paid", "recovery on unpaid", "discount"),
    ),
    "foreign_claims": (
        "The foreign claims among them, before any treaty. Each payment counts at its own day's rate",
        (*_CLAIM, "currency", "paid", "unpaid", "closing rate", "paid as translated", "unpaid as translated"),
    ),
    "unwinding": (
        "Each group's own interest over its discounts at the start and end, and that rate on the ceded discounts",
        ("group", "accident year", "currency", "own interest", "own discounts", "rate", "discount", "value"),
    ),
    "left_to_layers": (
        "Less the treaty's part of what earlier layers recover",
        (*_CLAIM, "recovery on paid", "recovery on unpaid", "discount"),
    ),
    "reinstated": ("Recoveries to date, paid and unpaid", (*_CLAIM, "amount")),
    "ceded_losses": ("Onerous groups, and the treaty's part of each", ("group", "amount", "factor", "value")),
}
_TRANSLATED = ("paid as translated", "unpaid as translated")
MONEY_COLUMNS = ("cost to the layer", "recovery on paid", "recovery on unpaid", *_TRANSLATED)

_PREMIUMS = ("premium_received", "premium_adjusted")
_PAYMENTS = ("claim_paid", "salvage_received")
_CLAIMS = (*_PAYMENTS, "claim_incurred", "claim_revised", "reserve_set")
_UNPAID = ("ceded_unpaid", "layer", "foreign_claims", "left_to_layers")
_OPENING_UNPAID = tuple(f"opening {name}" for name in _UNPAID)
_YEAR = "Accident year {accident_year}. "
_SHARE = "{treaty} takes {share:r} of what the earlier treaties leave, on the basis of {basis}."
_COMMISSION = "Ceded premium {ceded:m} x the commission {rate:r} = {amount:m}."
_AHEAD = "the premium {premium:m} x {share:r}, the part of the cover to {ends} that is still ahead"
_RISK_AND_DISCOUNT = (
    "Risk: {risk_after:m} at the end - {risk_before:m} = {risk:m}.\n"
    "Discount: {discount_after:m} at the end - {discount_before:m} + {interest:m} unwound as interest = {discount:m}."
)
FORMULAS = {
    "premium_ceded": Formula(
        _SHARE + " Its parts of the premiums add up to {amount:m}.", events=_PREMIUMS, details=("ceded_premiums",)
    ),
    "ceding_commission_due": Formula(_COMMISSION, events=_PREMIUMS, details=("ceded_premiums",)),
    "ceded_premium_earned": Formula(
        "Ceded premium held {before:m} - that which is still unearned {unearned:m} = {amount:m}.",
        events=(*_PREMIUMS, "opening_unearned_premium"),
        details=("ceded_terms",),
    ),
    "ceding_commission_earned": Formula(
        "Commission held {before:m} - ceded unearned premium {unearned:m} x the commission {rate:r} = {amount:m}.",
        events=(*_PREMIUMS, "opening_unearned_premium"),
        details=("ceded_terms",),
    ),
    "layer_premium": Formula("The premium of {treaty}, {amount:m}, is written on its first day."),
    "layer_earned": Formula(f"Unearned is {_AHEAD} = {{left:m}}.\nHeld {{before:m}} - {{left:m}} = {{amount:m}}."),
    "reinstatement": Formula(
        "Recoveries reinstate the cover, up to {times} x the limit. The cost is written and earned at once.\n"
        "Premium {premium:m} x reinstated {reinstated:m} / limit {limit:m} - {before:m} charged before = {amount:m}.",
        details=("reinstated",),
    ),
    "claims_ceded": Formula(
        _YEAR + "Recoveries on payments {due:m} + on unpaid claims at the end {unpaid_after:m}"
        " - {unpaid_before:m} held = {amount:m}.\n" + _RISK_AND_DISCOUNT,
        events=_CLAIMS,
        details=("ceded_payments", *_UNPAID),
    ),
    "ceded_ibnr": Formula(
        "IBNR of {accident_year} is ceded in the proportion that the treaty cedes of that year's earned premium.\n"
        "At the end {unpaid_after:m} - {unpaid_before:m} held = {amount:m}.\n" + _RISK_AND_DISCOUNT,
        events=("ibnr_set",),
        details=("ceded_unpaid",),
    ),
    "ceded_on_day": Formula(
        _YEAR + "The treaty's parts of this day's payments and changes in what is unpaid add up to"
        " {amount:m}. They take this day's exchange rate.",
        events=(*_CLAIMS, "ibnr_set"),
        details=("ceded_payments", "ceded_changes"),
    ),
    "recovery_on_day": Formula(
        _YEAR + "The treaty's parts of this day's payments, net of salvage, add up to {amount:m}.",
        events=_PAYMENTS,
        details=("ceded_payments",),
    ),
    "recovery_due": Formula(
        _YEAR + "The treaty's part of payments, net of salvage, {paid:m}"
        " + the change for what earlier layers recover {layers:m} = {amount:m}.",
        events=_PAYMENTS,
        details=("ceded_payments", "left_to_layers"),
    ),
    "layer_recovery_due": Formula(
        _YEAR + "The layer above {retention:m}, applied to payments to date net of salvage, {after:m}"
        " - {before:m} that fell due before = {amount:m}.",
        events=_PAYMENTS,
        details=("layer", "foreign_claims"),
    ),
    "ceded_interest": Formula(
        _YEAR + "The ceded discount was {before:m} at the start and is {after:m} at the end. Their sum is"
        " a part of the same sum for each group's own claims. That part of the group's interest is {amount:m}.",
        details=("unwinding", *_UNPAID),
    ),
    "ceded_gap": Formula(
        _YEAR + "The ceded claims are worth {after:m} more on the current curve than on their locked"
        " curves. Less {before:m} posted before = {amount:m}.",
        policies=("rate_changes",),
        details=_UNPAID,
    ),
    "ceded_loss": Formula(
        "The treaty takes the part of each onerous loss that it cedes of the group's unearned premium.\n"
        "It was {before:m} and is now {after:m}, a change of {amount:m}.",
        details=("ceded_losses",),
    ),
    "ceded_loss_reversed": Formula(
        "Better assumptions reversed part of the onerous losses, and the treaty gives up its share of that.\n"
        "It was {before:m} and is now {after:m}, a change of {amount:m}.",
        details=("ceded_losses",),
    ),
    "opening_ceded_premium": Formula(
        _SHARE + " Its parts of the unearned premium brought in add up to {amount:m}.",
        events=("opening_unearned_premium",),
        details=("opening ceded_premiums",),
    ),
    "opening_ceding_commission": Formula(
        _COMMISSION, events=("opening_unearned_premium",), details=("opening ceded_premiums",)
    ),
    "opening_layer_premium": Formula(
        f"The cover began before the books moved in. Unearned is {_AHEAD} = {{amount:m}}."
    ),
    "opening_ceded_claims": Formula(
        _YEAR + "The treaty's parts of the unpaid claims brought in add up to {amount:m},"
        " with risk of {risk:m} and discount of {discount:m}.",
        events=("opening_claims", "opening_claims_paid", "opening_ibnr"),
        details=_OPENING_UNPAID,
    ),
    "opening_ceded_gap": Formula(
        "The ceded claims brought in are worth {amount:m} more on the current curve than on their locked curves.",
        details=_OPENING_UNPAID,
    ),
    "opening_loss_recovery": Formula(
        "The treaty's parts of the onerous losses brought in add up to {amount:m}.", details=("opening ceded_losses",)
    ),
}

SUBJECT = Subject(EVENT_TYPES, components=("ibnr",), formulas=FORMULAS)
