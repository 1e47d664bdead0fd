from ledger.api.base import Base


class Auditing(Base):
    pass
