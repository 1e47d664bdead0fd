"""Every event type, the lists that follow from their declarations, and the words that the input tables may use."""

from __future__ import annotations

from collections.abc import Iterable

from postings.catalogue import gathered
from postings.declarations import OPENING_PREFIX, Origin
from postings.models import MODELS
from postings.periods import FIRST_YEAR as FIRST_YEAR
from postings.periods import LAST_YEAR as LAST_YEAR
from postings.subjects import SHARED_TYPES
from postings.subjects.books import CURVE as CURVE
from postings.subjects.books import MANUAL as MANUAL
from postings.subjects.books import RETRANSLATED as RETRANSLATED
from postings.subjects.claims import SERVICE_MOVEMENTS
from postings.subjects.discounting import COMPOUNDING as COMPOUNDING

EVENT_TYPES = gathered(lambda subject: ((kind.name, kind) for kind in subject.event_types))
MEMORANDA = gathered(lambda subject: ((noted.name, noted) for noted in subject.memoranda))
BALANCE_MEMORANDA = frozenset(name for name, noted in MEMORANDA.items() if noted.balance)
COMPONENTS = tuple(gathered(lambda subject: ((name, name) for name in subject.components)))


def _from(origin: Origin) -> tuple[str, ...]:
    return tuple(kind.name for kind in EVENT_TYPES.values() if kind.origin == origin)


FACTS = _from("fact")
OPENINGS = _from("opening")
MEASUREMENTS = _from("measurement")
IMPORTED = FACTS + OPENINGS + MEASUREMENTS

# A fact that a model declares is posted only by the books that use that model.
POSTED_BY_EVERY_BOOK = tuple(name for name in FACTS if name in SHARED_TYPES)
# What a close gives to measurement.
_ALSO_MEASURED = {name for model in MODELS.values() for name in model.also_measures}
MEASURED_TYPES = tuple(name for name in FACTS + OPENINGS if EVENT_TYPES[name].measured or name in _ALSO_MEASURED)

# The order in which one day's events apply, for every type and for those of claims.
DAY_ORDER = {kind.name: kind.order for kind in EVENT_TYPES.values()}
CLAIM_ORDER = {kind.name: kind.order for kind in EVENT_TYPES.values() if kind.claim_effect}

ESTIMATE_KINDS = tuple(dict.fromkeys(kind for model in MODELS.values() for kind in model.estimate_kinds))
CAUSES = tuple(dict.fromkeys(cause for model in MODELS.values() for cause in model.causes))
ROLES = tuple(dict.fromkeys(role for model in MODELS.values() for role in model.roles))

# The ledger's own events take ids that start with these.
RESERVED_IDS = ("close:", "reversal:", "curve:", "journal:")


def acting_as(*names: str) -> tuple[str, ...]:
    """Some types, with all that measurement takes for one of them."""
    return tuple(kind.name for kind in EVENT_TYPES.values() if kind.name in names or kind.acts_as in names)


def with_claim_effect(*effects: str) -> tuple[str, ...]:
    """The types that open, revise, pay or set a claim."""
    return tuple(kind.name for kind in EVENT_TYPES.values() if kind.claim_effect in effects)


def in_movements(movements: Iterable[str]) -> tuple[str, ...]:
    """The types that have some places in the statements."""
    wanted = set(movements)
    return tuple(kind.name for kind in EVENT_TYPES.values() if kind.movement in wanted)


def movement_of(name: str, component: str, role: str = "issued") -> str:
    """A rule's place in the statements: its type's, unless its component moves a claim's cost to the other service."""
    if not (kind := EVENT_TYPES.get(name)):
        return ""
    movement = kind.held_movement if role == "held" and kind.held_movement else kind.movement
    return SERVICE_MOVEMENTS.get(component, movement) if movement in SERVICE_MOVEMENTS.values() else movement


def _check_declarations() -> None:
    for name, kind in EVENT_TYPES.items():
        if kind.origin in ("fact", "opening") and name.startswith(OPENING_PREFIX) != (kind.origin == "opening"):
            raise ValueError(f"{name}: opening balances, and no other facts, have names that start {OPENING_PREFIX}")
        if name not in SHARED_TYPES and (kind.acts_as or kind.cash_kind or kind.claim_effect):
            raise ValueError(f"{name} settles cash or claims under every model, so declare it in postings.subjects")
        if name in MEMORANDA and kind.origin != "fact":
            raise ValueError(f"a close could not tell the event {name} from the memorandum of that name")


_check_declarations()
