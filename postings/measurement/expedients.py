"""Going: the reports still import from here."""

from importlib import import_module
from typing import Any

EXPENSED: Any = import_module("postings.models.premium_allocation.expedients").EXPENSED
UNACCRETED: Any = import_module("postings.models.premium_allocation.expedients").UNACCRETED
financed: Any = import_module("postings.models.premium_allocation.expedients").financed
over_a_year: Any = import_module("postings.models.premium_allocation.expedients").over_a_year
