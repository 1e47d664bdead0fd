"""Taking stored events through the posting rules into the journal."""

from ledger.bookkeeping.posting.poster import Poster

__all__ = ["Poster"]
