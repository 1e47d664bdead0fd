from ledger.api.base import Base


class Serving(Base):
    pass
