from tests.formats.conftest import stored

__all__ = ["stored"]
