"""An accounting subledger for insurance contracts. The names in `__all__` are public, and nothing else is."""

from ledger.api import Ledger
from ledger.errors import InputError, LedgerBusy, LedgerError, Problem, VerificationFailed

__all__ = ["InputError", "Ledger", "LedgerBusy", "LedgerError", "Problem", "VerificationFailed"]
