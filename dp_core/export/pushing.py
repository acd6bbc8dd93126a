"""Writes prices into a connected shop, and never over one that a person has set.

Each batch is reread, entered as being sent, sent, and read back. So one that was cut off is known by what the shop
shows, and is not written twice.
"""

import datetime as dt
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import batched
from typing import Any, Literal, NamedTuple

import pandas as pd

from dp_core.config import Settings
from dp_core.config.connection import Connection
from dp_core.connectors.base import Connector, Prices
from dp_core.connectors.opening import connected
from dp_core.connectors.web import ShopUnavailable
from dp_core.data.days import date_of
from dp_core.errors import ConfigError
from dp_core.export.targets import Exported
from dp_core.export.wanted import LAST_WRITES, Wanted, promotions_to_end, published_changes, shop_day
from dp_core.operations.revisions import listed
from dp_core.shelf.belief import ADVICE_DAYS
from dp_core.store import exports
from dp_core.store.ledger import insert, now
from dp_core.store.mirror import Mirror, packed, unpacked
from dp_core.store.workspace import Workspace

BATCH = 50  # few enough that a person can hardly come between the reading and the writing
ATTEMPTS = 3  # of a batch whose answer was lost
type Outcome = Literal["written", "there", "skipped", "failed", "sending", "would write"]
NOT_CONNECTED = "This shop is not connected. First: maxrev init DIR --connect VENDOR --url URL"
COLUMNS = ["item_id", "before", "after", "outcome", "why"]


class Planned(NamedTuple):
    wanted: Wanted
    listing: str
    before: Prices | None
    after: Prices
    outcome: Outcome
    why: str = ""


@dataclass(frozen=True)
class Pushed:
    target: str
    date: dt.date
    items: pd.DataFrame  # the COLUMNS, with the prices that a shopper pays
    notes: tuple[str, ...]

    def count(self, outcome: Outcome) -> int:
        return int((self.items["outcome"] == outcome).sum())

    def _by_cause(self, outcome: Outcome, verb: str) -> list[str]:
        causes = self.items[self.items["outcome"] == outcome].groupby("why")
        return [f"{verb} {listed(rows)}: {why}." for why, rows in causes]

    @property
    def refusals(self) -> str:
        return " ".join(self._by_cause("failed", f"{self.target} did not take the price of"))

    def as_export(self) -> Exported:
        notes = (*self.notes, *self._by_cause("skipped", "Skipped"))
        return Exported(self.target, self.date, self.count("written"), notes)


def require_connection(settings: Settings, *, to_write: bool) -> Connection:
    if not settings.connection:
        raise ConfigError(NOT_CONNECTED)
    if to_write and not settings.connection.push:
        raise ConfigError("Pushing is off, so nothing was written. Look with --dry-run, and then: maxrev push --on")
    return settings.connection


def push(workspace: Workspace, settings: Settings, *, dry_run: bool = False) -> Pushed:
    """The caller holds the lock."""
    connection = require_connection(settings, to_write=not dry_run)
    if settings.price_by != "item":
        raise ConfigError('A connected shop has one price for an item, so it needs price_by = "item".')
    ledger, day = workspace.ledger, shop_day(workspace, settings)
    publication = exports.last_change(ledger)
    journal = _Journal(Mirror.of(workspace), publication or 0, day)
    endings = {each.item_id: each for each in promotions_to_end(workspace, settings)}
    done: list[Planned] = []
    with connected(connection, workspace.root) as connector:
        changes, notes = published_changes(workspace, settings, connector.has_sale_prices) if publication else ([], ())
        # A system may end a sale by itself, and the run may then have moved the price on. Its fields must come off too.
        wanted = endings | {
            each.item_id: each._replace(ends=endings[each.item_id].ends) if each.item_id in endings else each
            for each in changes
            if each.item_id not in journal.settled
        }
        for batch in batched(wanted.values(), BATCH, strict=False):
            if exports.last_change(ledger) != publication:  # paused meanwhile
                batch = tuple(endings[each.item_id] for each in batch if each.item_id in endings)
            done += journal.plan(connector, batch) if dry_run else journal.write(connector, batch)
    if publication and not dry_run and exports.last_change(ledger) == publication:
        exports.record_pushed(ledger)
    rows = [(each.wanted.item_id, _paid(each.before, day), each.wanted.price, each.outcome, each.why) for each in done]
    return Pushed(connection.name, date_of(day), pd.DataFrame(rows, columns=COLUMNS), notes)


def _paid(prices: Prices | None, day: int) -> float | None:
    if not prices:
        return None
    is_running = (prices.sale_from or dt.date.min) <= date_of(day) <= (prices.sale_until or dt.date.max)
    return prices.sale_price if prices.sale_price and is_running else prices.price


def _in_force(prices: Prices | None, day: int) -> Prices | None:
    """Without a sale that is over, which the system may clear away at any time."""
    if prices and (prices.sale_until or dt.date.max) < date_of(day):
        return Prices(prices.price, prices.compare_at)
    return prices


def last_push(workspace: Workspace) -> pd.DataFrame:
    """What became of each item of the latest publication that was pushed, with the time `at` which."""
    query = """SELECT * FROM pushes WHERE id IN (SELECT max(id) FROM pushes
               WHERE publication = (SELECT publication FROM pushes ORDER BY id DESC LIMIT 1) GROUP BY item_id)"""
    rows = [
        (
            row["item_id"],
            *(_paid(unpacked(row[name]), row["day"]) for name in ("before", "after")),
            row["outcome"],
            row["why"],
            row["at"],
        )
        for row in Mirror.of(workspace).rows(query)
    ]
    return pd.DataFrame(rows, columns=[*COLUMNS, "at"])


@dataclass
class _Journal:
    mirror: Mirror
    publication: int
    day: int
    settled: set[str] = field(init=False)  # the items that this publication is done with
    _listings: dict[str, sqlite3.Row] = field(init=False)  # by item id
    _written: dict[str, Prices | None] = field(init=False)  # lately, by listing

    def __post_init__(self) -> None:
        query = "SELECT item_id FROM pushes WHERE publication = ? AND outcome IN ('written', 'there', 'skipped')"
        self.settled = {item_id for (item_id,) in self.mirror.rows(query, self.publication)}
        self._listings = {row["item_id"]: row for row in self.mirror.rows("SELECT * FROM listings WHERE seen NOT NULL")}
        query = f"{LAST_WRITES} AND outcome = 'written' AND day >= ?"
        self._written = {
            row["listing"]: unpacked(row["after"]) for row in self.mirror.rows(query, self.day - ADVICE_DAYS)
        }

    def _products(self, item_ids: Sequence[str]) -> dict[str, str]:
        known = (self._listings[each] for each in item_ids if each in self._listings)
        return {row["id"]: row["product"] for row in known}

    def plan(self, connector: Connector, batch: Sequence[Wanted]) -> list[Planned]:
        products = self._products([each.item_id for each in batch])
        live = connector.reread(products) if products else {}
        return [self._planned(each, live, connector.has_sale_prices) for each in batch]

    def _planned(self, wanted: Wanted, shelf: Mapping[str, Prices], has_sale_prices: bool) -> Planned:
        known = self._listings.get(wanted.item_id)
        if not known or not (live := shelf.get(known["id"])):
            listing = known["id"] if known else ""
            return Planned(wanted, listing, None, Prices(wanted.price), "skipped", "it is not in the shop")
        in_force = _in_force(live, self.day)
        if in_force == _in_force(wanted.ends, self.day):
            wanted = wanted._replace(of_a_promotion=True)
        after = wanted.over(live, has_sale_prices=has_sale_prices)
        seen, sent = unpacked(known["seen"]), unpacked(known["sent"])
        if live == after:
            return Planned(
                wanted, known["id"], seen if after == sent else live, after, "written" if after == sent else "there"
            )
        sale_price = in_force and in_force.sale_price
        leaves_the_sale = not sale_price or (wanted.is_restored and wanted.price > sale_price)
        causes = {
            "a person changed it during its promotion": not wanted.is_published and not wanted.of_a_promotion,
            "a person has changed it since": in_force not in (_in_force(seen, self.day), _in_force(sent, self.day)),
            "a person has lately taken that very price off it": after == self._written.get(known["id"]),
            "it has a sale of the shop's own": not leaves_the_sale and not wanted.of_a_promotion,
        }
        why = next((why for why, applies in causes.items() if applies), "")
        return Planned(wanted, known["id"], live, after, "skipped" if why else "would write", why)

    def write(self, connector: Connector, batch: Sequence[Wanted]) -> list[Planned]:
        for _ in range(ATTEMPTS - 1):
            try:
                return self._write_once(connector, batch)
            except _AnswerLost:
                continue
        return self._write_once(connector, batch)

    def _write_once(self, connector: Connector, batch: Sequence[Wanted]) -> list[Planned]:
        planned = self.plan(connector, batch)
        to_send = [each for each in planned if each.outcome == "would write"]
        done = [each for each in planned if each.outcome != "would write"]
        if to_send:
            self._record([each._replace(outcome="sending") for each in to_send])
            products = self._products([each.wanted.item_id for each in to_send])
            before = {each.listing: each.before for each in to_send if each.before}
            try:
                refused = connector.send(products, before, {each.listing: each.after for each in to_send})
            except ConnectionError as error:
                raise _AnswerLost(str(error)) from error
            shown = connector.reread(products)
            done += [self._read_back(each, shown.get(each.listing), refused.get(each.listing)) for each in to_send]
        self._record(done)
        return done

    def _read_back(self, sent: Planned, shown: Prices | None, refusal: str | None) -> Planned:
        if not refusal and _in_force(shown, self.day) == _in_force(sent.after, self.day):
            return sent._replace(outcome="written")
        return sent._replace(outcome="failed", why=refusal or "it showed other prices afterwards")

    def _record(self, entries: Sequence[Planned]) -> None:
        with self.mirror.transaction() as database:
            for each in entries:
                database.execute("DELETE FROM pushes WHERE listing = ? AND outcome = 'sending'", [each.listing])
                insert(database, "pushes", **self._entry(each))
                if each.outcome == "sending":
                    changes = {"seen": packed(each.before), "sent": packed(each.after)}
                elif each.outcome in ("written", "there"):
                    changes = {"seen": packed(each.after), "sent": None}
                else:
                    continue
                query = "UPDATE listings SET seen = :seen, sent = :sent WHERE id = :id RETURNING *"
                (self._listings[each.wanted.item_id],) = database.execute(query, changes | {"id": each.listing})

    def _entry(self, planned: Planned) -> dict[str, Any]:
        wanted = planned.wanted
        return {
            **{"at": now(), "day": self.day, "publication": self.publication},
            **{"listing": planned.listing, "item_id": wanted.item_id},
            **{"before": packed(planned.before), "after": packed(planned.after)},
            **{"promotion": wanted.promotion, "regular_price": wanted.regular_price},
            **{"outcome": planned.outcome, "why": planned.why},
        }


class _AnswerLost(ShopUnavailable):
    """The prices may have been written, or not."""
