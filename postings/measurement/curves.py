"""Going: the reports still import from here."""

from importlib import import_module
from typing import Any

Market: Any = import_module("postings.measurement.valuation.curves").Market
MissingInput: Any = import_module("postings.measurement.valuation.curves").MissingInput
