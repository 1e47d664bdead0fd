"""What an import's new events look like beside the rest: a clash that is refused, or one that is worth a warning."""

from __future__ import annotations

from collections.abc import Iterator

from ledger.errors import Problems
from ledger.store.queries import place_of, standing
from ledger.store.store import Store

# The start of the ids that the reader gives to rows without one.
UNNUMBERED = "ref >= 'row-' AND ref < 'row.'"


def clashes(store: Store, first_event: int, problems: Problems) -> Iterator[str]:
    """Notices about the events from a number on."""
    yield from _rival_reserves(store, first_event, problems)
    yield from _resent(store, first_event)


def _rival_reserves(store: Store, first_event: int, problems: Problems) -> Iterator[str]:
    """Two balances for one claim on one day. The later id wins, which means nothing if we made the ids up."""
    rivals = store.rows(
        f"""SELECT n.claim, n.date, n.ref, n.source_id, n.row, e.ref, e.source_id, e.row, e.action_id
        FROM event n NOT INDEXED CROSS JOIN event e INDEXED BY event_reserves
        ON e.type = 'reserve_set' AND e.group_name = n.group_name AND e.claim = n.claim AND e.date = n.date
        WHERE n.id >= ?1 AND n.type = 'reserve_set' AND e.id < n.id AND e.amount != n.amount
        AND coalesce(e.book, n.book) IS coalesce(n.book, e.book) AND {standing()}""",
        first_event,
    )
    told = False
    for claim, day, ref, source, row, other, other_source, other_row, action in rivals:
        said = f"the claim {claim} has another reserve on {day}, at {place_of(store, other_source, other_row)}"
        if ref.startswith("row-") or other.startswith("row-"):
            earlier = action <= store.last_action
            cure = f"To correct it, first run `subledger reverse` with --import {action}" if earlier else "Keep one"
            problems.add(f"{said}. {cure}.", store.one("SELECT name FROM source WHERE id = ?", source), row, "amount")
        elif not told:
            told = True
            yield f"{place_of(store, source, row)}: {said}. The id that sorts last stands, here {max(ref, other)}."


def _resent(store: Store, first_event: int) -> Iterator[str]:
    """Rows without ids are known by their content, so a file sent again with another column looks new."""
    if first_event == 1 or not store.one(f"SELECT 1 FROM event WHERE {UNNUMBERED} AND +id >= ?", first_event):
        return
    content = "e.group_name, e.date, e.type, e.amount, e.policy, e.claim"
    new = f"FROM event e NOT INDEXED WHERE id >= ?1 AND {UNNUMBERED}"
    alike = store.one(
        f"""SELECT count(*) FROM (SELECT {content} FROM (SELECT DISTINCT group_name, date {new}) t
        CROSS JOIN event e INDEXED BY event_by_group ON e.group_name = t.group_name AND e.date = t.date
        WHERE e.id < ?1 AND {standing()} INTERSECT SELECT {content} {new})""",
        first_event,
    )
    if alike:
        yield (
            f"Warning: {alike:,} of the rows without an id match earlier events in date, group, type, amount, policy"
            " and claim. They are taken as new. If the file was sent twice, reverse this import."
        )
