import pytest

from scripts.faults.scene import Scene


@pytest.fixture(scope="session")
def shared_scene(tmp_path_factory):
    return Scene(tmp_path_factory.mktemp("faults"), seed=1, events=1_000, groups=6)


@pytest.fixture
def scene(shared_scene):
    """A fresh copy of a ledger with one closed month, and the commands to run on it."""
    shared_scene.reset()
    return shared_scene
