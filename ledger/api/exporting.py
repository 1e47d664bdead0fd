from ledger.api.base import Base


class Exporting(Base):
    pass
