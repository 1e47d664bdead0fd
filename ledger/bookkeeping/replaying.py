"""Old names, until the service uses `close.replaying`."""

from ledger.bookkeeping.close.replaying import replay

__all__ = ["replay"]
