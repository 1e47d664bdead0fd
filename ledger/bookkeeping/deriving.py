"""Old names, until the reports use `close.measuring`."""

from ledger.bookkeeping.close.inputs import MeasurementInputs
from ledger.bookkeeping.close.measuring import BookMeasurement


class Derivation(BookMeasurement):
    @property
    def known(self) -> MeasurementInputs:
        return self.inputs
