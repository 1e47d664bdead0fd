"""Going: the reports still import from here."""

from importlib import import_module
from typing import Any

approaches_compared: Any = import_module("postings.measurement.running.projection").approaches_compared
in_force: Any = import_module("postings.measurement.running.projection").in_force
released_by: Any = import_module("postings.measurement.running.projection").released_by
