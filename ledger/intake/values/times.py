"""Times of day. They settle the order of one day's events, and never move an event to another day."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from ledger.intake.values.dates import is_serial
from postings.events import CLAIM_ORDER

TIME_HEADINGS = ("time", "timeofday", "transactiontime", "postingtime", "entrytime", "timestamp", "uhrzeit", "heure")

_FRACTION = re.compile(r"\s*[0-9]+[.,][0-9]+\s*")
_CLOCK = re.compile(
    r"(?:^|[t :])(?P<hour>[01]?[0-9]|2[0-3]):(?P<minute>[0-5][0-9])(?::(?P<second>[0-6][0-9](?:[.,][0-9]+)?))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?:z|utc|gmt|[a-z]{1,3}t))?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hours>[0-9]{2})(?::?(?P<zone_minutes>[0-9]{2}))?)?$"
)


def moments(days: Sequence[str | None], types: Sequence[str | None], texts: Sequence[str]) -> list[str | None] | None:
    """For some events, from the cells that may give their times. None if no event has one.

    Only among the events of a claim does the order change a figure.
    """
    timed = {text for text in set(texts) if ":" in text or _FRACTION.fullmatch(text)}
    if not timed:
        return None
    found = [
        moment(day, text) if day and text in timed and kind in CLAIM_ORDER else None
        for day, kind, text in zip(days, types, texts, strict=True)
    ]
    return found if any(found) else None


def moment(day: str, text: str) -> str | None:
    """The moment on an ISO day that a cell gives, as text that sorts in order of time. None if it gives no time.

    Midnight is no time, as programs write it after a plain date. A time with an offset is brought to UTC.
    """
    text = " ".join(text[:80].lower().split())
    offset = timedelta()
    if clock := _CLOCK.search(text):
        hour = int(clock["hour"])
        if clock["half"]:
            hour = hour % 12 + (12 if clock["half"] == "p" else 0)
        seconds = float((clock["second"] or "0").replace(",", "."))
        since_midnight = timedelta(hours=hour, minutes=int(clock["minute"]), seconds=seconds)
        if clock["sign"]:
            offset = timedelta(hours=int(clock["zone_hours"]), minutes=int(clock["zone_minutes"] or 0))
            offset = -offset if clock["sign"] == "-" else offset
    elif is_serial(text) or re.fullmatch(r"0[.,][0-9]+", text):
        since_midnight = timedelta(seconds=round(float(text.replace(",", ".")) % 1 * 86_400))
    else:
        return None
    return (datetime.fromisoformat(day) + since_midnight - offset).isoformat(" ") if since_midnight else None
