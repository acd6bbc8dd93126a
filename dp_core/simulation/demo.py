"""A simulated shop with a real workspace: it drops files in the inbox and puts the published prices up."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dp_core.config import Holdout, Settings
from dp_core.data.catalog import as_catalog
from dp_core.data.figures import Row
from dp_core.data.parcel import Parcel
from dp_core.data.sales import as_delivery
from dp_core.errors import ConfigError
from dp_core.operations.setup import create_workspace
from dp_core.simulation.compare import market_named
from dp_core.simulation.course import Course
from dp_core.simulation.market_spec import MarketSpec
from dp_core.simulation.shop import SimulatedShop
from dp_core.store.history import StoredHistory


class DemoShop:
    remark = "A real shop cannot see its true demand, so the report measures the gain against a 30% holdout."

    def __init__(self, folder: Path, market: str, days: int, seed: int, last_day: dt.date) -> None:
        spec = market_named(market, {"days": days})
        if not isinstance(spec, MarketSpec):
            raise ConfigError("The demo has no clearance. Try: maxrev simulate --market clearance")
        spec = replace(spec, zero_rows=False, baskets=True)
        self._shop = shop = SimulatedShop(spec, seed, last_day - dt.timedelta(days=days - 1))
        self._market = market
        self._alone = Course(shop)
        self._ours = Course(shop)
        self._totals = np.zeros((2, 3))  # (prices left alone, ours) x (revenue, profit, units)
        parcels = [
            Parcel("history", as_delivery(pd.concat(shop.history()), "UTC"), ()),
            Parcel("catalog", as_catalog(shop.catalog(0, self._ours.regular)), ()),
        ]
        self.workspace = create_workspace(folder, parcels, Settings(objective="profit", holdout=Holdout(share=0.3)))[0]

    def describe(self) -> str:
        spec = self._shop.spec
        return f"a simulated shop ({self._market}) with {spec.items} homewares and {spec.history_days} days of sales."

    def open(self, day: int) -> dt.date:
        """Deliver the morning's files."""
        shop = self._shop
        inbox = self.workspace.inbox
        if day:
            self._alone.close(day - 1)
            self._ours.close(day - 1).to_csv(inbox / f"sales-{shop.date(day - 1)}.csv", index=False)
            shop.catalog(day, self._ours.regular).to_csv(inbox / f"catalog-{shop.date(day)}.csv", index=False)
        return shop.date(day)

    def trade(self, day: int, prices: Path) -> None:
        shop = self._shop
        advice = pd.read_csv(prices)
        self._ours.regular = shop.apply(day, self._ours.regular, advice)
        run = self.workspace.ledger.runs(limit=1)[0]
        priced = ~StoredHistory(self.workspace).decision(run.name).sort_values("item_id")["held_out"].to_numpy()
        self._totals += [course.expected(day)[:, priced].sum(axis=1) for course in (self._alone, self._ours)]

    def results(self) -> list[Row]:
        return [
            {
                "": name,
                "prices left alone": round(static),
                "with maxrev": round(ours),
                "change": f"{ours / static - 1:+.1%}",
            }
            for name, static, ours in zip(("revenue", "profit (the aim)", "units"), *self._totals, strict=True)
        ]
