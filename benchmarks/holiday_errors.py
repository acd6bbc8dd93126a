"""A simulated shop's forecast errors with and without `country`: python -m benchmarks.holiday_errors [SEED...]"""

import sys

import holidays
import numpy as np
import pandas as pd

from dp_core import Engine

ITEMS = 120
CATEGORIES = 8
NEAR_DAYS = 3
# By holiday, the log effect on the day, and on the day before. The others have none.
EFFECTS = {
    "Christmas Day": (-2.5, 0.5),
    "Thanksgiving Day": (-0.7, 0.7),
    "Easter Sunday": (-0.3, 0.4),
    "Independence Day": (0.1, 0.4),
    "Memorial Day": (0.2, 0.1),
    "Valentine's Day": (0.15, 0.1),
    "Halloween": (0.0, 0.2),
    "New Year's Day": (-0.4, 0.3),
}


def holiday_shop(seed: int, years: int = 3) -> tuple[pd.DataFrame, pd.DatetimeIndex]:
    """Its sales, and the dates of the holidays that matter to it. Demand builds up over the three days before each."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2021-01-10", periods=365 * years)
    category = rng.integers(CATEGORIES, size=ITEMS)
    log_mean = rng.normal(1.5, 0.8, ITEMS) + rng.normal(0, 0.01, (len(dates), ITEMS)).cumsum(axis=0)
    log_mean += (rng.normal(0, 0.15, 7)[dates.day_of_week] + rng.normal(0, 0.05, len(dates)))[:, None]
    calendar = holidays.country_holidays("US", years=set(dates.year), categories=("public", "unofficial"))
    felt = []
    for name, (on_the_day, before) in EFFECTS.items():
        taste = rng.normal(1, 0.5, CATEGORIES)[category]
        for date in pd.to_datetime(calendar.get_named(name, "exact")):
            ahead = (date - dates).days.to_numpy()[:, None]
            building = before * taste * ((ahead > 0) & (ahead <= NEAR_DAYS)) / np.maximum(ahead, 1)
            log_mean += rng.normal(1, 0.15) * (building + on_the_day * (ahead == 0))
            felt.append(date)
    rows = {"date": dates.repeat(ITEMS), "item_id": np.tile(np.arange(ITEMS), len(dates)), "price": 5.0}
    units = rng.poisson(np.exp(log_mean) * rng.gamma(20, 1 / 20, log_mean.shape)).ravel()
    return pd.DataFrame(
        rows | {"units": units, "category": np.tile(category, len(dates)), "mean": np.exp(log_mean).ravel()}
    ), pd.DatetimeIndex(felt)


def squared_errors(sales: pd.DataFrame, dates: pd.DatetimeIndex, config: dict[str, str]) -> pd.Series:
    """By date. The passive policy is the quickest, and forecasts as the others do."""
    engine = Engine({"policy": "passive", **config})
    engine.ingest(sales.drop(columns="mean"))
    sold = sales.assign(item_id=sales["item_id"].astype("str")).pivot_table("units", "date", "item_id")
    errors = {date: engine.price(date).set_index("item_id")["forecast"] - sold.loc[date] for date in dates}
    return (pd.DataFrame(errors) ** 2).mean()


if __name__ == "__main__":
    for seed in map(int, sys.argv[1:] or ["0", "1", "2"]):
        sales, felt = holiday_shop(seed)
        last_year = pd.DatetimeIndex(sales["date"].unique()[-365:])
        near = np.abs(np.subtract.outer(last_year.to_numpy(), felt.to_numpy())).min(axis=1) <= pd.Timedelta(
            days=NEAR_DAYS
        )
        without, with_it = (squared_errors(sales, last_year, config) for config in ({}, {"country": "US"}))
        known = ((sales["mean"] - sales["units"]) ** 2).groupby(sales["date"]).mean()[last_year]
        around, other, limit = (
            np.sqrt(errors[days].sum() / without[days].sum()) - 1
            for errors, days in ((with_it, near), (with_it, ~near), (known, near))
        )
        print(f"seed {seed}: RMSE {around:+.1%} around holidays (the true means: {limit:+.1%}), {other:+.2%} otherwise")
