"""`explain` reads only the curves that it uses, and must find them as the close did."""

from ledger.bookkeeping.close.stored_curves import all_curves, curves_on_demand
from ledger.store.store import LATEST

RATES = """curve,date,term,rate
long,2025-02-28,10,0.05
,2025-01-31,10,0.02
long,2025-01-31,10,0.04
long,2025-02-28,2,0.03
,2025-01-31,2,0.01"""


def test_curves_read_on_demand_are_those_of_the_close(make):
    store = make(rates=RATES)._store
    with store.reading():
        found = {name: (days, list(curves)) for name, (days, curves) in curves_on_demand(store, LATEST).items()}
        assert found == all_curves(store, LATEST)
    points = {name: [(curve.terms, curve.rates) for curve in curves] for name, (_, curves) in found.items()}
    assert points == {"": [([2, 10], [0.01, 0.02])], "long": [([10], [0.04]), ([2, 10], [0.03, 0.05])]}
