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

FORMULAS: dict[str, Formula] = {}

SUBJECT = Subject(EVENT_TYPES, components=("ibnr",), formulas=FORMULAS)
