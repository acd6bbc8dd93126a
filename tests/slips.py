"""A shop that knows its true shelf, and sends maxrev the files that an untidy office would."""

import os
from itertools import count

import numpy as np
import pandas as pd

from dp_core.operations import approval
from dp_core.operations.large_moves import waiting_moves
from dp_core.operations.loading import load
from dp_core.operations.receipts import undo
from tests.shops import later, parcel, read_prices, run_without_prefect, workspace_with

ITEMS = 16
TAX = 1.1


class UntidyShop:
    """`slips` is how often things go wrong: 0 makes a tidy shop."""

    def __init__(self, folder, seed, slips=1.0):
        rng = self.rng = np.random.default_rng(seed)
        self.slips = slips
        self.ids = [f"i{number:02d}" for number in range(ITEMS)]
        self.own_price = self.shelf = rng.lognormal(2, 0.8, ITEMS).round(2) + 0.5
        self.cost = (self.shelf * rng.uniform(0.3, 0.75, ITEMS)).round(2)
        self.level = rng.lognormal(1.2, 1.1, ITEMS)
        self.elasticity = rng.uniform(-4, -1.2, ITEMS)
        self.always_net = seed % 4 >= 2
        self.catalog_rate = (1.0, 0.2, 0.0)[seed % 3]
        self.catalogs = [self.catalog()]
        self.sent = []
        self.late = []
        self.approved = {}
        self.story = []
        self._clock = count(1)
        history = pd.concat(self.sales(day, tidy=True) for day in range(-28, 0))
        config = f'objective = "profit"\npolicy = "{("passive", "thompson")[seed % 2]}"'
        self.workspace = workspace_with(folder, history, self.catalogs[0], config=config)

    def happens(self, slip, chance):
        if happened := self.rng.random() < chance * self.slips:
            self.story.append(slip)
        return happened

    def catalog(self):
        return pd.DataFrame({"item_id": self.ids, "price": self.shelf, "cost": self.cost, "category": "c"})

    def sales(self, day, tidy=False):
        rng = self.rng
        units = rng.poisson(self.level * (self.shelf / self.own_price) ** self.elasticity)
        price = self.shelf
        net = self.always_net
        if not tidy:
            coupon = rng.choice([0.7, 0.8, 0.85], ITEMS)
            price = price * np.where(rng.random(ITEMS) < 0.05 * self.slips, coupon, 1)
            net |= self.happens("net of tax", 0.1)
        rows = pd.DataFrame(
            {"date": later(day), "item_id": self.ids, "price": (price / TAX**net).round(2), "units": units}
        )
        return rows[units > 0]

    def drop(self, table):
        tick = next(self._clock)
        path = self.workspace.inbox / f"{tick}.csv"
        table.to_csv(path, index=False)
        os.utime(path, (tick, tick))

    def morning(self, day):
        """Returns the prices published, if any were."""
        self.story.append(f"day {day}")
        self._send_catalog()
        outcome = run_without_prefect(self.workspace, later(day))
        if outcome.action == "wait":
            self.story.append("tripped")
            approval.reject(self.workspace)
            if self.rng.random() < 0.7:
                self._undo()
            else:
                self.drop(self.catalog())
            return None
        for move in waiting_moves(self.workspace).itertuples():
            if self.happens(f"approved {move.item_id}", 0.3):
                approval.approve(self.workspace, items=[move.item_id])
                self.approved[move.item_id] = move.proposed_price
        return read_prices(self.workspace.latest_prices)

    def trade(self, day, prices):
        if prices is not None and not self.happens("ignored", 0.1):
            taken = self.rng.random(ITEMS) >= 0.1 * self.slips
            self.shelf = np.where(taken, prices["price"].reindex(self.ids), self.shelf)
        sales = self.sales(day)
        if self.happens("cents", 0.07):
            cents = sales.assign(price=sales["price"] * 100)
            self.drop(cents)
            if self.happens("confirmed", 0.5):
                list(load(self.workspace, [parcel(cents)], self.workspace.settings(), confirmed=True))
            return
        self.late.append(sales)
        if not self.happens("late", 0.2):
            for table in self.late:
                self.drop(table)
            self.sent += self.late
            self.late = []
        if self.sent and self.happens("repeated", 0.1):
            self.drop(self.sent[self.rng.integers(len(self.sent))])
        if self.happens("undo", 0.07):
            self._undo()

    def _undo(self):
        if len(self.workspace.arrivals.standing()) > 2:
            undo(self.workspace)

    def _send_catalog(self):
        catalog = self.catalog()
        if self.happens("stale catalog", 0.1):
            self.drop(self.catalogs[self.rng.integers(len(self.catalogs))])
        elif self.happens("catalog in cents", 0.03):
            self.drop(catalog.assign(price=catalog["price"] * 100))
        elif self.happens("mistyped cost", 0.12):
            catalog.loc[self.rng.integers(ITEMS), "cost"] *= self.rng.choice([0.1, 2, 4, 10])
            self.drop(catalog)
        elif self.rng.random() < self.catalog_rate:
            self.drop(catalog)
            self.catalogs.append(catalog)

    def unexcused(self, prices):
        """The prices that are further from the true shelf than the daily limit, with no person or rule to blame."""
        prices = prices.assign(shelf=pd.Series(self.shelf, self.ids))
        step = prices["price"] / prices["shelf"]
        highest = 1 / 0.9  # going back on a cut that went up unseen takes a ninth, not a tenth
        approved = prices["price"] == prices.index.map(self.approved)
        named = prices["reason"].str.contains(r"relaxed .*max_change|cost that has been corrected")
        return prices[((step < 0.9 - 1e-9) | (step > highest + 1e-9)) & ~approved & ~named]
