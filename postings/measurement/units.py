"""Going: the reports still import from here."""

from importlib import import_module
from typing import Any

Work: Any = import_module("postings.measurement.running.work").GroupWork
Result: Any = import_module("postings.measurement.running.work").GroupResult
measure_unit: Any = import_module("postings.measurement.running.runner").measure_unit
