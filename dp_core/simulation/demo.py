"""A simulated shop with a real workspace: it drops files in the inbox and puts the published prices up."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dp_core.data.days import date_of, day_of, first_day_of, round_of
from dp_core.data.figures import Row
from dp_core.errors import ConfigError
from dp_core.partition.holdout import BLOCK_DAYS
from dp_core.shop.shop import Shop
from dp_core.simulation.compare import market_named
from dp_core.simulation.course import Course
from dp_core.simulation.market_spec import MarketSpec
from dp_core.simulation.shop import SimulatedShop
from dp_core.store.history import StoredHistory

HOMEWARES = MarketSpec(
    items=900,
    lines=6,
    history_days=112,
    past_changes=0.0,
    promotions=0.002,
    diversion=0.3,
    habit=0.4,
    kind_season=0.15,
    shop_elasticity=(-5.0, -3.5),
)
HELD_OUT = 0.2
RUN_DAYS = (0, 1, 2, 10)  # of each fortnight: those on which prices move, and one that is measured


def last_new_fortnight(today: dt.date) -> dt.date:
    """A day on which tests and turns change, so that there is something to see."""
    return date_of(first_day_of(round_of(day_of(today), BLOCK_DAYS), BLOCK_DAYS))


class DemoShop:
    """It is set up as `maxrev init` would, with a holdout."""

    remark = "A real shop cannot see its true demand. It sees only the holdout's reading."

    def __init__(
        self, folder: Path, market: str, days: int, seed: int, last_day: dt.date, homewares: MarketSpec = HOMEWARES
    ) -> None:
        spec = replace(homewares, days=days) if market == "homewares" else market_named(market, {"days": days})
        if not isinstance(spec, MarketSpec):
            raise ConfigError("The demo has no clearance. Try: maxrev simulate --market clearance")
        self._shop = shop = SimulatedShop(replace(spec, zero_rows=False), seed, last_day - dt.timedelta(days=days - 1))
        self._market = market
        self._ours = Course(shop)
        self._own_prices = self._ours.regular
        self._priced = np.ones(spec.items, bool)
        self._unsent: list[pd.DataFrame] = []
        self._totals = np.zeros((2, 3))  # (prices left alone, ours) x (revenue, profit, units)
        settings = {"seed": seed, "holdout": {"share": HELD_OUT, "seed": seed}}
        created = Shop.create(folder, pd.concat(shop.history()), shop.catalog(0, self._own_prices), settings)
        self.workspace = created.workspace

    def describe(self) -> str:
        spec = self._shop.spec
        return f"a simulated shop ({self._market}) with {spec.items} items and {spec.history_days} days of sales."

    def is_priced(self, day: int) -> bool:
        """A few runs are enough where a price stands for a fortnight, and keeps the demo short."""
        date = self._shop.date(day)
        return day in (0, self._shop.spec.days - 1) or (date - last_new_fortnight(date)).days in RUN_DAYS

    def open(self, day: int) -> dt.date:
        """Deliver the morning's files."""
        shop, inbox = self._shop, self.workspace.inbox
        if self._unsent:
            pd.concat(self._unsent).to_csv(inbox / f"sales-{shop.date(day - 1)}.csv", index=False)
            shop.catalog(day, self._ours.regular).to_csv(inbox / f"catalog-{shop.date(day)}.csv", index=False)
            self._unsent = []
        return shop.date(day)

    def trade(self, day: int, prices: Path | None) -> None:
        """With no new `prices`, the shelf stays as it is."""
        shop = self._shop
        if prices:
            self._ours.regular = shop.apply(day, self._ours.regular, pd.read_csv(prices))
            run = self.workspace.ledger.runs(limit=1)[0]
            arms = StoredHistory(self.workspace).decision(run.name, ["item_id", "held_out"])
            self._priced = ~np.isin(shop.ids, arms.loc[arms["held_out"], "item_id"].to_numpy(object))
        for totals, regular in zip(self._totals, (self._own_prices, self._ours.regular), strict=True):
            price, units = shop.shelf(day, regular), shop.demand(day, regular) * self._priced
            totals += [price @ units, (price - shop.cost) @ units, units.sum()]
        self._unsent.append(self._ours.close(day))

    @property
    def true_gain(self) -> float:
        """In profit, on the items outside the holdout, once shoppers are used to their prices."""
        return float(self._totals[1, 1] / self._totals[0, 1] - 1)

    def results(self) -> list[Row]:
        return [
            {
                "": name,
                "prices left alone": f"{static:,.0f}",
                "with maxrev": f"{ours:,.0f}",
                "change": f"{ours / static - 1:+.1%}",
            }
            for name, static, ours in zip(("revenue", "profit (the aim)", "units"), *self._totals, strict=True)
        ]
