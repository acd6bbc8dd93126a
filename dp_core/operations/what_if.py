"""Tries other settings, or a price list of the shop's own, on the coming day. Stores nothing."""

import datetime as dt
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dp_core.config import Settings
from dp_core.data.days import date_of, today
from dp_core.errors import PricingError
from dp_core.operations.given import Given
from dp_core.operations.parcels import read_price_list
from dp_core.operations.runs import open_run
from dp_core.pipeline.order import price_day
from dp_core.pipeline.prediction import Predicted, predict
from dp_core.pipeline.runner import Runner
from dp_core.publish.decision import Decision
from dp_core.publish.headline import headline
from dp_core.publish.outlook import change_record
from dp_core.store.workspace import Workspace


@dataclass(frozen=True)
class Sandbox:
    workspace: Workspace
    date: dt.date
    scratch: Path

    def runner(self, settings: Settings) -> Runner:
        return Runner(open_run(self.workspace, settings, self.date, self.scratch).day)

    def decide(self, settings: Settings) -> Decision:
        return price_day(self.runner(settings)).decision

    def predict(self, settings: Settings, given: Given) -> Predicted:
        prices = read_price_list(given, settings, self.workspace)
        return predict(self.runner(settings), prices)

    def frontier(self, settings: Settings) -> list[dict[str, Any]]:
        """The day's figures under floors around today's margin, each set for every basket."""
        now = headline(self.decide(settings).table)["shelf"]["margin"]
        if now is None:
            raise PricingError("A margin floor needs costs. Add a cost column to the catalog.")
        floors = [floor for floor in np.round(now + np.linspace(-0.08, 0.08, 9), 2).tolist() if floor < 1]
        changed = (settings.with_rule_everywhere("min_basket_margin", floor) for floor in floors)
        return [{"floor": floor, **figures(self.decide(each))} for floor, each in zip(floors, changed, strict=True)]


def figures(decision: Decision) -> dict[str, Any]:
    day = headline(decision.table)
    relaxed = int((decision.table["relaxed"] != "").sum())
    return day["new"] | {"raised": day["raised"], "cut": day["cut"], "with a rule relaxed": relaxed}


def list_figures(predicted: Predicted) -> dict[str, Any]:
    """As `headline`, for a price list."""
    table = pd.DataFrame(
        {
            "previous_price": predicted.items.price,
            "price": predicted.price,
            "cost": predicted.items.trusted_cost,
            "assumed_cost": predicted.items.assumed_cost,
            "tax_rate": predicted.items.tax_rate,
            "fee_share": predicted.items.fee_share,
            "fee_per_unit": predicted.items.fee_per_unit,
            "forecast": predicted.forecast.units,
            "expected_units": predicted.outlook.units,
        }
    )
    return headline(table) | {"change": change_record(predicted.outlook)}


@contextmanager
def sandbox(workspace: Workspace, date: dt.date | None) -> Iterator[Sandbox]:
    """By default the day after the newest sales, or the latest day priced if that is later and they are fresh."""
    settings = workspace.settings()
    through = workspace.arrivals.trading_through()
    latest = workspace.ledger.run()
    if not date and through is not None:
        date = date_of(
            latest.day
            if latest and 0 < latest.day - through <= settings.max_sales_age_days
            else through + settings.period_days
        )
    with workspace.steady(), tempfile.TemporaryDirectory() as scratch:
        yield Sandbox(workspace, date or today(settings.timezone), Path(scratch))
