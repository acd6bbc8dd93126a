"""What a connected shop is to show: the published changes, and the end of each promotion that we put up."""

import datetime as dt
from typing import Any, NamedTuple

import pandas as pd

from dp_core.config import Settings
from dp_core.connectors.base import Prices
from dp_core.data.days import date_of, day_of, today
from dp_core.export.table import price_list
from dp_core.operations.priceable import is_live
from dp_core.store.mirror import Mirror, unpacked
from dp_core.store.workspace import Workspace

LAST_WRITES = """SELECT * FROM pushes WHERE id IN
                 (SELECT max(id) FROM pushes WHERE outcome IN ('written', 'sending') GROUP BY listing)"""


class Wanted(NamedTuple):
    item_id: str
    price: float
    of_a_promotion: bool = False  # it is on one of ours, or comes off one
    promotion: str = ""  # that it is on
    struck_price: float | None = None
    days: tuple[dt.date, dt.date] | None = None
    regular_price: float | None = None
    ends: Prices | None = None  # a promotion that is over, as we wrote it
    is_published: bool = True  # else it is wanted only to end that
    is_restored: bool = False  # it is the shop's own regular price, which may go under a sale

    def over(self, live: Prices, *, has_sale_prices: bool) -> Prices:
        """A sale or a compare-at price of the shop's own stays as it is."""
        if not self.of_a_promotion:
            return Prices(self.price, live.compare_at, live.sale_price, live.sale_from, live.sale_until)
        if not self.days or not self.struck_price or self.struck_price <= self.price:
            return Prices(self.price)
        if has_sale_prices:
            return Prices(self.struck_price, None, self.price, *self.days)
        return Prices(self.price, compare_at=self.struck_price)


def shop_day(workspace: Workspace, settings: Settings) -> int:
    """Today, or in a trial on the past the day that it has come to."""
    latest, present = workspace.ledger.run(), day_of(today(settings.timezone))
    return present if not latest or is_live(workspace, settings) else latest.day


def _is_over(settings: Settings, promotion: str, day: int) -> bool:
    return not any(each.name == promotion and date_of(day) <= each.end for each in settings.promotions)


def promotions_to_end(workspace: Workspace, settings: Settings) -> list[Wanted]:
    """This needs no run, so it also holds in a pause, and while a run waits."""
    mirror = Mirror.of(workspace)
    given_up = "SELECT 1 FROM pushes WHERE listing = last.listing AND id > last.id AND outcome IN ('skipped', 'there')"
    running = mirror.rows(
        f"SELECT * FROM ({LAST_WRITES}) AS last WHERE promotion != '' AND NOT EXISTS ({given_up} AND promotion = '')"
    )
    day = shop_day(workspace, settings) if running else 0
    return [
        Wanted(each["item_id"], each["regular_price"], ends=unpacked(each["after"]), is_published=False)
        for each in running
        if _is_over(settings, each["promotion"], day)
    ]


def published_changes(
    workspace: Workspace, settings: Settings, has_sale_prices: bool
) -> tuple[list[Wanted], tuple[str, ...]]:
    """With the notes on what is left alone."""
    prices, day = price_list(workspace), shop_day(workspace, settings)
    if has_sale_prices:
        prices = prices.with_prices_under_sales()
    rows = prices.table[prices.wanted(changes_only=True)].round({"price": prices.decimals})
    wanted = map(_wanted, rows.to_dict("records"))
    return [each for each in wanted if not each.promotion or not _is_over(settings, each.promotion, day)], prices.notes


def _wanted(row: dict[str, Any]) -> Wanted:
    if not row.get("our_promotion") or pd.isna(row["struck_price"]):
        is_restored = pd.notna(row.get("restored_price"))
        return Wanted(row["item_id"], row["price"], bool(row.get("our_promotion")), is_restored=is_restored)
    days = date_of(int(row["promotion_from"])), date_of(int(row["promotion_until"]))
    return Wanted(row["item_id"], row["price"], True, row["promotion"], row["struck_price"], days, row["regular_price"])
