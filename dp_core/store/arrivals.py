"""What has been delivered, and which of it still stands.

An undo is a row of `deliveries` too, of kind "undo" and with its target's arrival for a fingerprint. So it has its
place in the order of arrivals, and a run made before it still sees what it saw.
"""

import json
import sqlite3
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from dp_core.store.ledger import Ledger

EVERYTHING = 2**62
USUAL_DAYS = 28
LEAST_OF_A_DAY = 0.25  # of the usual number of items: fewer are stray rows, or a morning's first sales
UNDONE = "SELECT CAST(fingerprint AS INTEGER) FROM deliveries WHERE kind = 'undo' AND arrival <= ?1"


class DeliveredDay(NamedTuple):
    day: int
    fingerprint: str
    items: int
    stored_by: int  # the arrival that its rows carry
    arrival: int  # the one that stands for them: another, if that was undone and this repeated the day


@dataclass(frozen=True)
class Arrivals:
    ledger: Ledger
    last: int = EVERYTHING  # later ones are not known

    def undone(self) -> set[int]:
        return {arrival for (arrival,) in self.ledger.rows(UNDONE, self.last)}

    def standing(self, kind: str | None = None, fingerprint: str | None = None) -> list[sqlite3.Row]:
        """Oldest first."""
        query = f"""SELECT * FROM deliveries WHERE arrival <= ?1 AND arrival NOT IN ({UNDONE}) AND kind != 'undo'
                    AND kind = coalesce(?2, kind) AND fingerprint = coalesce(?3, fingerprint) ORDER BY arrival"""
        return self.ledger.rows(query, self.last, kind, fingerprint)

    def newest_catalog(self) -> sqlite3.Row | None:
        return next(reversed(self.standing("catalog")), None)

    def days(self) -> list[DeliveredDay]:
        """Each version of each day, by day and then in order.

        A delivery that only repeats a day stores no rows for it, and has 0 `items` in the ledger.
        """
        undone = self.undone()
        stored: dict[tuple[int, str], tuple[int, int]] = {}
        days: list[DeliveredDay] = []
        query = "SELECT day, fingerprint, items, arrival FROM delivery_days WHERE arrival <= ? ORDER BY day, arrival"
        for day, fingerprint, items, arrival in self.ledger.rows(query, self.last):
            if items:
                stored[day, fingerprint] = (items, arrival)
            if arrival not in undone and not (days and days[-1][:2] == (day, fingerprint)):
                days.append(DeliveredDay(day, fingerprint, *stored[day, fingerprint], arrival))
        return days

    def stores(self) -> dict[tuple[int, int], frozenset[str]]:
        """Those with a row, by day and by the arrival that stored it."""
        query = "SELECT day, arrival, stores FROM delivery_stores WHERE arrival <= ?"
        rows = self.ledger.rows(query, self.last) if self.ledger.format > 1 else []
        lists = {text: frozenset(json.loads(text)) for text in {row["stores"] for row in rows}}
        return {(day, arrival): lists[text] for day, arrival, text in rows}

    def first_day(self) -> int | None:
        return self._day("min")

    def sales_through(self) -> int | None:
        return self._day("max")

    def trading_through(self) -> int | None:
        """The newest day that has more than a few stray rows."""
        items: dict[int, int] = {}
        for each in self.days():
            items[each.day] = max(items.get(each.day, 0), each.items)
        if not items:
            return None
        usual = median(list(items.values())[-USUAL_DAYS:])
        return max(day for day, count in items.items() if count >= LEAST_OF_A_DAY * usual)

    def _day(self, end: str) -> int | None:
        query = f"SELECT {end}(day) FROM delivery_days WHERE arrival <= ?1 AND arrival NOT IN ({UNDONE})"
        return self.ledger.value(query, self.last)
