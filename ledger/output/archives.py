"""A workbook is a zip archive, in which Python records the system that wrote it. These write the same on any."""

from __future__ import annotations

from hashlib import sha256
from pathlib import Path
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

PIECE_BYTES = 1 << 20
# The time that XlsxWriter gives every part.
STAMPED = (1980, 1, 31, 0, 0, 0)


class System(NamedTuple):
    """The marks that a system leaves on a workbook from XlsxWriter."""

    number: int
    file_mode: int
    line_ending: bytes


UNIX = System(3, 0o100600, b"\n")
WINDOWS = System(0, 0o100666, b"\r\n")


def new_part(name: str, size: int, system: System = UNIX) -> ZipInfo:
    """The size decides whether the part needs the archive's 64-bit form, which Excel takes only where it must."""
    part = ZipInfo(name, STAMPED)
    part.create_system, part.external_attr = system.number, system.file_mode << 16
    part.compress_type, part.file_size = ZIP_DEFLATED, size
    return part


def copy_as_written_on(system: System, source: Path | IO[bytes], target: Path | IO[bytes]) -> None:
    """Copy a workbook from XlsxWriter. That escapes any carriage return in a cell, so each is a line's ending."""
    with ZipFile(source) as original, ZipFile(target, "w") as copy:
        for part in original.infolist():
            with original.open(part) as old, copy.open(new_part(part.filename, part.file_size, system), "w") as new:
                while piece := old.read(PIECE_BYTES):
                    if part.filename.endswith((".xml", ".rels")):
                        piece = piece.replace(b"\r", b"").replace(b"\n", system.line_ending)
                    new.write(piece)


def digest_of_contents(path: Path) -> str:
    """Known by its parts' own checksums, a workbook is the same however it was compressed."""
    with ZipFile(path) as archive:
        parts = [(part.filename, part.file_size, part.CRC) for part in archive.infolist()]
    return sha256(repr(parts).encode()).hexdigest()
