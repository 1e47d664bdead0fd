"""Where a group's measurement stands, and its form as bytes."""

from __future__ import annotations

from typing import Any
from zlib import crc32

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.msgpack import Ext

from postings.measurement.building_block import BlockState
from postings.measurement.claims_register import ClaimsState
from postings.measurement.flows import Estimate
from postings.measurement.outlook import OutlookState, Schedule
from postings.measurement.premium_allocation import AllocationState
from postings.measurement.reinsurance import RecoveryState

# Raise this when the state's form or meaning changes. Older checkpoints are then rebuilt from the facts.
# Never go back to 1: under numpy 2.5 that version read floats as integers, and saved what followed from them.
STATE_VERSION = 2

Totals = dict[str, tuple[int, int, int]]


class GroupState(Struct, array_like=True):
    outlook: OutlookState
    claims: ClaimsState
    recovery: RecoveryState
    allocation: AllocationState | None
    block: BlockState | None
    begun: bool = False
    waiting: list[Estimate] = []  # estimates made before cover began
    derived: Totals = {}  # all that has been derived to date: amount, risk and discount by "type.component"


# An array is stored with its own kind. Its field's annotation cannot tell, as numpy spells that differently by version.
_INTEGERS, _FLOATS = 1, 2
_STORED_AS = {_INTEGERS: "<i4", _FLOATS: "<f8"}


def _to_bytes(array: Any) -> Ext:
    kind = _FLOATS if array.dtype.kind == "f" else _INTEGERS
    return Ext(kind, array.astype(_STORED_AS[kind], copy=False).tobytes())


def _from_bytes(annotation: Any, stored: Ext) -> Any:
    return np.frombuffer(bytes(stored.data), _STORED_AS[stored.code])


_encoder = msgspec.msgpack.Encoder(enc_hook=_to_bytes)
_states = msgspec.msgpack.Decoder(GroupState, dec_hook=_from_bytes)
_schedules = msgspec.msgpack.Decoder(Schedule, dec_hook=_from_bytes)


def packed(value: GroupState | Schedule) -> bytes:
    data = _encoder.encode(value)
    return _mark(data) + data


def intact(data: bytes) -> bool:
    """Whether bytes are whole, and from this version."""
    return data[:4] == _mark(memoryview(data)[4:])


def read_state(data: bytes) -> GroupState:
    return _states.decode(memoryview(data)[4:])


def read_schedule(data: bytes) -> Schedule:
    return _schedules.decode(memoryview(data)[4:])


def _mark(data: bytes | memoryview) -> bytes:
    return crc32(data, STATE_VERSION).to_bytes(4, "little")
