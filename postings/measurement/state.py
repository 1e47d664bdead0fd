"""Where a group's measurement stands, and its form as bytes."""

from __future__ import annotations

from typing import Any
from zlib import crc32

import msgspec
import numpy as np
from msgspec import Struct

from postings.measurement.building_block import BlockState
from postings.measurement.claims_register import ClaimsState
from postings.measurement.flows import Estimate
from postings.measurement.outlook import OutlookState, Schedule
from postings.measurement.premium_allocation import AllocationState
from postings.measurement.reinsurance import RecoveryState

# Raise this when the state's form or meaning changes. Older checkpoints are then rebuilt from the facts.
STATE_VERSION = 1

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


def _to_bytes(array: Any) -> bytes:
    return bytes(array.astype("<f8" if array.dtype.kind == "f" else "<i4", copy=False).data)


def _from_bytes(kind: Any, data: bytes) -> Any:
    return np.frombuffer(data, "<f8" if kind == _FLOATS else "<i4")


_FLOATS = np.typing.NDArray[np.float64]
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
