"""Commands by which a person overrules the schedule."""

import datetime as dt
import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

import maxrev
from dp_core.data.figures import Row
from dp_core.errors import ConfigError, DataError
from dp_core.operations.given import EDIT_DAYS
from maxrev import output
from maxrev.options import HERE, Folder, Note, Store, Who, date_option

Reviewed = Annotated[dt.date | None, date_option(help="The day you reviewed; nothing happens if another is waiting.")]
Items = Annotated[
    list[str] | None, typer.Option("--item", metavar="ID", help="Only this item's large move. May be repeated.")
]
RunId = Annotated[
    int | None, typer.Option(metavar="ID", help="The run you reviewed; nothing happens if a newer one exists.")
]
LISTED_EDITS = 20


def edit(
    typed: Annotated[list[str] | None, typer.Argument(metavar="ITEM=PRICE...", help="Such as A1=9.99.")] = None,
    workspace: Folder = HERE,
    prices: Annotated[Path | None, typer.Option(metavar="FILE", help="Or a list of them: item_id, price.")] = None,
    days: Annotated[int, typer.Option(min=1, help="How long they stand, counted from the run's day.")] = EDIT_DAYS,
    store: Store = None,
    run_id: RunId = None,
    who: Who = "",
    note: Note = "",
) -> None:
    """Type prices of your own over the latest run. They wait for approval, and later runs keep them."""
    if bool(typed) == bool(prices):
        raise ConfigError("Give either ITEM=PRICE, as in: maxrev edit A1=9.99, or --prices FILE.")
    shop = maxrev.Shop.open(workspace)
    with output.working("check the prices"):
        run = shop.edit(run_id, prices or _by_item(typed or []), days=days, store=store, by=who, note=note)
    money = f"{{:,.{run.outcome.run.settings['currency_decimals']}f}}".format
    rows: list[Row] = [
        {"item": each.item_id, **({"store": each.store} if "store" in run.edits else {})}
        | {"on the shelf": money(each.previous_price), "edited to": money(each.price), "until": str(each.until)}
        | {"breaks": ", ".join(each.breaks) or "no rule"}
        for each in run.edits.sort_values("breaks", key=lambda rules: rules.map(len), ascending=False, kind="stable")
        .head(LISTED_EDITS)
        .itertuples()
    ]
    output.say(f"Prices for {run.date}, revision {run.revision} (run {run.id})", style="bold")
    output.table(rows, f"{len(run.edits):,} edited price(s)")
    place = shlex.quote(str(workspace))
    output.say("", f"Nothing is published until: maxrev approve -w {place} --run-id {run.id}")


def _by_item(typed: list[str]) -> dict[str, float]:
    prices = {}
    for each in typed:
        item_id, _, price = each.rpartition("=")
        if not item_id or not re.fullmatch(r"\d+(\.\d*)?|\.\d+", price):
            raise DataError(f"{each} is not ITEM=PRICE. Write it as in A1=9.99, with a point and no currency sign.")
        if item_id in prices:
            raise DataError(f"The price of '{item_id}' is given twice, so nothing was edited.")
        prices[item_id] = float(price)
    return prices


def approve(
    workspace: Folder = HERE,
    who: Who = "",
    note: Note = "",
    date: Reviewed = None,
    items: Items = None,
    store: Store = None,
    run_id: RunId = None,
) -> None:
    """Publish the prices that wait for approval."""
    from dp_core.shop import wording

    run = maxrev.Shop.open(workspace).approve(run_id, by=who, note=note, date=date, items=items or (), store=store)
    output.say(wording.approved(run), *map(wording.exported, run.exports))


def reject(
    workspace: Folder = HERE,
    who: Who = "",
    note: Note = "",
    date: Reviewed = None,
    items: Items = None,
    store: Store = None,
    run_id: RunId = None,
) -> None:
    """Discard the prices that wait for approval."""
    from dp_core.shop import wording

    run = maxrev.Shop.open(workspace).reject(run_id, by=who, note=note, date=date, items=items or (), store=store)
    output.say(wording.rejected(run), *map(wording.exported, run.exports))


def rollback(workspace: Folder = HERE, who: Who = "", note: Note = "") -> None:
    """Go back to the prices published before the current ones."""
    from dp_core.shop import wording

    run = maxrev.Shop.open(workspace).rollback(by=who, note=note)
    output.say(wording.rolled_back(run), *map(wording.exported, run.exports))


def restore(workspace: Folder = HERE, who: Who = "", note: Note = "") -> None:
    """Pause, and give back the shop's own prices."""
    from dp_core.shop import wording

    run = maxrev.Shop.open(workspace).restore(by=who, note=note)
    output.say(wording.restored(run), *map(wording.exported, run.exports))


def pause(workspace: Folder = HERE, who: Who = "", note: Note = "") -> None:
    """Freeze all prices, whatever the schedule does."""
    from dp_core.shop import wording

    maxrev.Shop.open(workspace).pause(by=who, note=note)
    output.say(wording.PAUSED)


def resume(workspace: Folder = HERE, who: Who = "", note: Note = "") -> None:
    """Let runs publish again."""
    from dp_core.shop import wording

    output.say(wording.resumed(maxrev.Shop.open(workspace).resume(by=who, note=note)))
