"""Decisions on the latest run. Each names the revision that the person saw, and is refused if there is a newer one."""

import re
from collections.abc import Iterator

import pandas as pd
from fastapi import APIRouter, Response

from dp_core.errors import DataError, PricingError
from dp_core.operations.given import EDIT_DAYS
from dp_core.operations.revisions import listed
from dp_core.shop.results import PricingRun
from maxrev.app.access import Notice
from maxrev.app.fields import parse_number
from maxrev.app.rendering import counted
from maxrev.app.sheet import Selection, sheet_of
from maxrev.app.visit import Visit, Visitor
from maxrev.app.words import rules_in_words

router = APIRouter()
STALE = "The prices have changed since that page was opened, so nothing was done. These are the latest."


def _seen_run(visit: Visitor) -> PricingRun:
    """Within `Site.changing`."""
    run = visit.shop.find_run()
    if (run.id, run.status) != (visit.whole("run"), visit.text("status")):
        raise PricingError(STALE)
    return run


def left_alone(run: PricingRun) -> list[Notice]:
    causes = [] if run.left_alone is None else run.left_alone.groupby("why")
    return [Notice(f"Left alone {listed(rows)}: {why}.", "warn") for why, rows in causes]


def next_step(visit: Visitor) -> str:
    """The page that puts newly approved prices on the shelf, or shows that they are there."""
    return "/connection" if visit.shop.status()["connection"] else "/download"


@router.post("/approve")
def approve(visit: Visit) -> Response:
    with visit.site.changing():
        if (run := _seen_run(visit)).status != "waiting":
            raise PricingError("No prices wait for approval.")
        run = visit.shop.approve(run.id, by=visit.name)
    return visit.go(next_step(visit), "Approved.", *left_alone(run))


@router.post("/reject")
def reject(visit: Visit) -> Response:
    with visit.site.changing():
        if (run := _seen_run(visit)).status != "waiting":
            raise PricingError("No prices wait for approval.")
        visit.shop.reject(run.id, by=visit.name)
    return visit.go("/", Notice("Discarded. The prices that were approved before are untouched.", "plain"))


@router.post("/decide")
def decide(visit: Visit) -> Response:
    """On one `row`, or on all that the selection finds."""
    with visit.site.changing():
        run = _seen_run(visit)
        sheet = sheet_of(visit, run)
        if visit.text("row"):
            rows = sheet.table.iloc[visit.whole("row", len(sheet.table)) :].head(1)
        else:
            rows = sheet.table.iloc[sheet.rows(Selection.of(visit))]
        action = {"accept": _accept, "keep": _keep}.get(visit.text("do"), _set)
        return visit.back(*action(visit, run, rows))


def _by_store(rows: pd.DataFrame) -> Iterator[tuple[str | None, list[str]]]:
    if "store" not in rows and len(rows):
        yield None, rows["item_id"].tolist()
    elif len(rows):
        yield from ((str(store), own["item_id"].tolist()) for store, own in rows.groupby("store"))


def _accept(visit: Visitor, run: PricingRun, rows: pd.DataFrame) -> list[Notice]:
    edited, waiting = rows[rows["edited_until"].notna()], rows[rows["waits"]]
    for store, items in _by_store(edited):
        run = visit.shop.withdraw(run.id, items, store=store, by=visit.name)
    for store, items in _by_store(waiting):
        run = visit.shop.approve(run.id, items=items, store=store, by=visit.name)
    if edited.empty and waiting.empty:
        return [Notice("Those are maxrev's prices already. They go out when you approve.", "plain")]
    return [Notice(f"Accepted maxrev's price for {_named(pd.concat([edited, waiting]))}."), *left_alone(run)]


def _keep(visit: Visitor, run: PricingRun, rows: pd.DataFrame) -> list[Notice]:
    moving, waiting = rows[rows["moves"]], rows[rows["waits"]]
    if len(moving):
        run = _edit(visit, run, moving.assign(price=moving["previous_price"]))
    for store, items in _by_store(waiting):
        run = visit.shop.reject(run.id, items=items, store=store, by=visit.name)
    if moving.empty and waiting.empty:
        return [Notice("None of those prices changes.", "plain")]
    return [Notice(f"Kept the old price for {_named(pd.concat([moving, waiting]))}.")]


def _set(visit: Visitor, run: PricingRun, rows: pd.DataFrame) -> list[Notice]:
    typed, decimals = visit.text("price"), run.outcome.run.settings["currency_decimals"]
    if not typed:
        raise DataError("Type a price first, such as 9.99, or a change from the shelf price, such as +5%.")
    if found := re.fullmatch(r"([+-])(.+)%", typed):
        factor = 1 + parse_number(found[2]) / (100 if found[1] == "+" else -100)
        rows = rows.assign(price=(rows["previous_price"] * factor).round(decimals)).dropna(subset="price")
    else:
        rows = rows.assign(price=parse_number(typed))
    if (rows["price"] <= 0).any():
        raise DataError("A price must be above 0, so nothing was changed.")
    sheet = sheet_of(visit, _edit(visit, run, rows))
    if len(rows) != 1:
        broken = int((sheet.table.loc[rows.index, "relaxed"] != "").sum())
        if broken:
            return [Notice(f"Set {_named(rows)}. A rule is broken for {broken:,} of them.", "warn")]
        return [Notice(f"Set {_named(rows)}.")]
    (row,) = sheet.records(rows.index.to_numpy())
    margin = "an unknown margin" if row["margin"] is None else f"a margin of {row['margin']:.1%}"
    said = f"{row['label']} is set to {row['price']:,.{decimals}f}, with {margin}"
    said += f" and {row['expected_units'] or 0:,.1f} units expected."
    if row["relaxed"]:
        return [Notice(f"{said} It breaks {rules_in_words(row['relaxed'])}.", "warn")]
    return [Notice(said)]


def _edit(visit: Visitor, run: PricingRun, rows: pd.DataFrame) -> PricingRun:
    prices = rows.filter(["item_id", "store", "price"]).reset_index(drop=True)
    return visit.shop.edit(run.id, prices, days=visit.whole("days", EDIT_DAYS), by=visit.name)


def _named(rows: pd.DataFrame) -> str:
    return str(rows["label"].iloc[0]) if len(rows) == 1 else counted(len(rows), "item")
