import json
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture
def stored(tmp_path):
    """A copy of a stored ledger in a folder of its own, and what the release reported of it."""

    def copy(name):
        folder = tmp_path / name
        folder.mkdir()
        path = Path(shutil.copy(HERE / f"{name}.db", folder / "books.db"))
        return path, json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))

    return copy
