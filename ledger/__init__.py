"""An accounting subledger for insurance contracts. The names in `__all__` are public, and nothing else is."""

from typing import TYPE_CHECKING

from ledger.errors import InputError, LedgerBusy, LedgerError, Problem, VerificationFailed

if TYPE_CHECKING:
    from ledger.api import Ledger
else:

    def __getattr__(name: str) -> type:
        """`Ledger` brings every part with it, and a command needs only a few."""
        if name != "Ledger":
            raise AttributeError(f"module 'ledger' has no attribute {name!r}")
        from ledger.api import Ledger

        return Ledger

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = ["InputError", "Ledger", "LedgerBusy", "LedgerError", "Problem", "VerificationFailed"]
