"""Old names, until the reports use `close.inputs`."""

from ledger.bookkeeping.close.inputs import MeasurementInputs as Knowledge
from ledger.bookkeeping.close.inputs import market_at
from ledger.store.queries.close_inputs import MEASURED

__all__ = ["MEASURED", "Knowledge", "market_at"]
