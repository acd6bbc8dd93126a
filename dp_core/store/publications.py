"""Which price lists the shop had been given when a run began."""

import json

from dp_core.data.days import NEVER
from dp_core.data.history import Publication
from dp_core.store import left_alone
from dp_core.store.ledger import Ledger

# Conditions for queries whose first value is the id of a run, before which an event must have happened to count.
_BEFORE_RUN = "events.id < coalesce((SELECT min(id) FROM events WHERE run >= ?1), events.id + 1)"
ROLLED_BACK_DECISION = f"""(json_extract(inputs, '$.revises') IS NOT NULL AND runs.id IN
    (SELECT run FROM events WHERE action = 'rollback' AND {_BEFORE_RUN}))"""
ZONES = "CASE json_extract(settings, '$.price_by') WHEN 'zone' THEN json_extract(settings, '$.zones') END"


def zones_in(text: str | None) -> tuple[tuple[str, str], ...]:
    """Each store with its zone, from what `ZONES` selects of a run."""
    return tuple((store, zone) for zone, stores in json.loads(text or "{}").items() for store in stores)


def publications_by_day(ledger: Ledger, before_run: int) -> dict[int, tuple[Publication, ...]]:
    """The price lists that the shop was given before that run began. A rollback counts to the latest day priced."""
    query = f"""SELECT events.id, action, day, name, {ZONES} FROM events JOIN runs ON run = runs.id
                WHERE stands AND {_BEFORE_RUN} ORDER BY events.id"""
    lists: dict[int, tuple[Publication, ...]] = {}
    stack: list[Publication] = []
    today = NEVER
    left = left_alone.by_event(ledger)
    for event, action, day, name, zones in ledger.rows(query, before_run):
        today = max(today, day)
        given = Publication(name, zone_of=zones_in(zones))
        if action in ("publish", "approve"):
            stack.append(given)
        elif action == "rollback":
            del stack[-1:]
            given = stack[-1] if stack else given._replace(undone=True)
        else:
            continue
        given = given._replace(left_alone=tuple(each.key for each in left.get(event, ())))
        lists[today] = (*lists.get(today, ()), given)
    return lists
