"""A small, invented insurer: general insurance, a treaty, term life and unit-linked savings, in four books."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

from ledger import Ledger, LedgerError
from ledger.demo.inputs import CONFIGURATION, tables
from ledger.store.database import plain_errors

LEDGER = "demo.db"


def build_demo(folder: Path) -> Path:
    """Write the demo's inputs and ledger into a folder. A ledger that is there already is kept as it is."""
    path = folder / LEDGER
    if path.exists():
        return path
    files = {folder / "subledger.toml": CONFIGURATION} | {
        folder / "inputs" / name: text for name, text in tables().items()
    }
    with plain_errors(path):
        for file, text in files.items():
            if file.exists() and file.read_bytes() != text.encode():
                raise LedgerError(f"{file} already exists, and is left as it is. Give the demo another folder.")
        (folder / "inputs").mkdir(parents=True, exist_ok=True)
        for file, text in files.items():
            file.write_bytes(text.encode())
        with TemporaryDirectory(dir=folder) as scratch:
            with Ledger.create(Path(scratch) / LEDGER, folder / "subledger.toml", by="demo") as books:
                books.import_files(
                    [file for file in files if file.suffix == ".csv" and "late" not in file.name], by="demo"
                )
                books.close_through("2025-11-30", by="demo")
                books.import_files(folder / "inputs" / "late-premium.csv", by="demo")
                books.close_through("2025-12-31", by="demo")
            (Path(scratch) / LEDGER).rename(path)
    return path
