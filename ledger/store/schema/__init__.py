"""The tables of a ledger file, in a module for each subject. Dates are ISO text, and money is whole minor units.

Declare a table, column or index in any module here, and run `scripts/reference.py`. Its creation, guards, place in the
hash chain and upgrade all follow. A column added to a table of history goes last and may be empty, with no default,
because the rows that are already hashed must stay as they are.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from importlib import import_module

from sqlalchemy.dialects import sqlite
from sqlalchemy.schema import CreateIndex, CreateTable, ExecutableDDLElement

from ledger.store.schema.base import Record


def schema_sql() -> str:
    """The text of schema.sql. The comment before each statement is what layout.py reads."""
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    kinds = {str(model.__tablename__): model.kept_as for model in _descendants(Record)}
    statements = ["-- Written from the models in schema/ by scripts/reference.py."]
    for table in Record.metadata.sorted_tables:
        statements.append(f"-- {kinds[table.name]} {table.name}\n{_compiled(CreateTable(table))};")
        for index in sorted(table.indexes, key=lambda index: str(index.name)):
            statements.append(f"-- index {index.name}\n{_compiled(CreateIndex(index))};")
    return "\n\n".join(statements) + "\n"


def _descendants(model: type[Record]) -> Iterator[type[Record]]:
    for child in model.__subclasses__():
        yield child
        yield from _descendants(child)


def _compiled(statement: ExecutableDDLElement) -> str:
    sql = str(statement.compile(dialect=sqlite.dialect()))
    return "\n".join(line.rstrip() for line in sql.strip().expandtabs(4).splitlines())
