"""The settings that a shelf's habits call for, each with a sentence for its owner."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dp_core.config import Settings
from dp_core.data.keys import keys_of
from dp_core.operations.habits.endings import decimals_of, endings_of
from dp_core.operations.parcels import Read
from dp_core.rules.kinds.endings import endings_in_ticks
from dp_core.shelf.products import not_products, variants

PRICE_INDEX = (0.80, 1.05)
USUAL_MARGIN = 0.45  # of a shop that gives no cost at all
PLAUSIBLE_MARGINS = (0.02, 0.95)
LEAST_MARGINS = 5  # for a category to get its own
RECENT_DAYS = 56
SAMPLE = 2000  # items, whose past prices are read
OFTEN = 0.25  # the share of weeks in which an item's price changes, in a shop that changes them often
FEW_TESTED = 0.1  # of the items
EU = frozenset("AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK".split())  # noqa: SIM905
_TEXTS = ("name", "category", "basket", "family", "store")


@dataclass
class Habits:
    settings: dict[str, Any] = field(default_factory=dict)  # shaped like maxrev.toml, without the tables below
    rules: dict[str, Any] = field(default_factory=dict)
    said: list[str] = field(default_factory=list)


def read_habits(reads: Sequence[Read], settings: Settings) -> Habits:
    """A setting that was given is left to stand, and nothing is said of it."""
    habits = Habits()
    sales = _recent_sales(reads)
    shelf = _shelf(reads, sales)
    if shelf.empty:
        return habits
    is_other = not_products(settings, shelf["item_id"], shelf["name"])
    products = shelf[~is_other].reset_index(drop=True)
    _read_other_entries(habits, shelf[is_other], settings)
    if len(products):
        currency = next((table.currency for _, table in reads if table.currency), None)
        _read_prices(habits, products, currency, settings)
        _read_variants(habits, products, settings)
        _read_margins(habits, products, settings)
        _read_pace(habits, products, sales, settings)
    if (settings.country or "")[:2] in EU and "strike_through" not in settings.model_fields_set:
        habits.settings["strike_through"] = "lowest"
        habits.said.append(
            "As EU law asks, a promotion strikes through the lowest price of the 30 days before it: strike_through."
        )
    if "price_index" not in settings.rules.model_fields_set:
        low, high = habits.rules["price_index"] = PRICE_INDEX
        habits.said.append(
            f"Taken together, prices stay between {1 - low:.0%} under and {high - 1:.0%} over your own, as no sales "
            "figure shows the shoppers who slowly leave a dear shop: rules.price_index."
        )
    return habits


def _recent_sales(reads: Sequence[Read]) -> pd.DataFrame:
    frames = [table.frame for _, table in reads if table.kind == "sales" and len(table.frame)]
    wanted = ["date", "item_id", "price", "units", "cost", "promo", *_TEXTS]
    if not frames:
        return pd.DataFrame(columns=wanted)
    since = max(frame["date"].max() for frame in frames) - pd.Timedelta(days=RECENT_DAYS)
    recent = [
        frame.loc[(frame["date"] > since) & (frame["units"] > 0), frame.columns.intersection(wanted)]
        for frame in frames
    ]
    return pd.concat(recent, ignore_index=True)


def _regular(sales: pd.DataFrame) -> pd.DataFrame:
    return sales[~sales["promo"].fillna(False).astype(bool)] if "promo" in sales else sales


def _shelf(reads: Sequence[Read], sales: pd.DataFrame) -> pd.DataFrame:
    """One row for each item: the catalog's, filled up from the sales. Without a catalog, at its commonest price."""
    known = sales.columns.intersection(["cost", *_TEXTS])
    sold = sales.groupby("item_id")[known].last()
    if catalogs := [table.frame for _, table in reads if table.kind == "catalog" and len(table.frame)]:
        shelf = pd.concat(catalogs).drop_duplicates("item_id").set_index("item_id")
        if "regular_price" in shelf:
            shelf["price"] = shelf["regular_price"].fillna(shelf["price"])
        shelf = shelf.combine_first(sold.reindex(shelf.index))
    else:
        counts = _regular(sales).value_counts(["item_id", "price"]).reset_index()
        shelf = counts.drop_duplicates("item_id").set_index("item_id")[["price"]].join(sold)
    shelf = shelf.reindex(columns=["price", "cost", "tax_rate", *_TEXTS])
    shelf = shelf.astype(dict.fromkeys(_TEXTS, "str") | dict.fromkeys(("price", "cost", "tax_rate"), float))
    return shelf[shelf["price"] > 0].rename_axis("item_id").reset_index()


def _quoted(values: pd.Series, most: int) -> str:
    return ", ".join(f"'{value}'" for value in values.head(most)) + (", ..." if len(values) > most else "")


def _read_other_entries(habits: Habits, others: pd.DataFrame, settings: Settings) -> None:
    if len(others) and "not_products" not in settings.model_fields_set:
        habits.settings["not_products"] = others["item_id"].tolist()
        habits.said.append(f"These are no products, and keep their price: {_quoted(others['name'], 10)}: not_products.")


def _read_prices(habits: Habits, products: pd.DataFrame, currency: str | None, settings: Settings) -> None:
    prices = products["price"].to_numpy()
    decimals = settings.currency_decimals
    if "currency_decimals" not in settings.model_fields_set and decimals_of(prices, currency) != decimals:
        decimals = habits.settings["currency_decimals"] = decimals_of(prices, currency)
        habits.said.append(f"Prices have {decimals or 'no'} decimals, as yours do: currency_decimals.")
    if settings.rules.model_fields_set & {"endings", "price_step"}:
        return
    endings, step = endings_of(prices, decimals, settings.rules.max_change)
    allowed = endings_in_ticks(endings, step, 10.0**decimals)
    if not allowed:
        return
    habits.rules |= {"endings": endings} if endings else {"price_step": step}
    habits.rules["keep_own_endings"] = True
    habit = f"end in {_in_words(endings)}: rules.endings" if endings else f"are multiples of {step:g}: rules.price_step"
    habits.said.append(f"Like most of yours, new prices {habit}.")
    ticks = np.round(prices * 10.0**decimals)
    allowed = replace(allowed, last_digit=ticks % 10)
    nearest = np.minimum(allowed.snap(ticks + 1, 1) - ticks, ticks - allowed.snap(ticks - 1, -1))
    if stuck := int((nearest > settings.rules.max_change * ticks).sum()):
        habits.said.append(
            f"For {stuck:,} cheap item(s) the next such price is over {settings.rules.max_change:.0%} away, so they "
            "will not move unless you allow more endings, or raise rules.max_change."
        )


def _in_words(endings: tuple[float, ...]) -> str:
    if max(endings) >= 1:
        return " or ".join(f"{ending:g}" for ending in endings)
    if len(endings) % 10:
        return " or ".join(f"{ending:.2f}"[1:] for ending in endings)
    return "a " + " or ".join(sorted({f"{ending:.2f}"[-1] for ending in endings}))


def _read_variants(habits: Habits, products: pd.DataFrame, settings: Settings) -> None:
    free = products["price"].where(products["family"].isna()).to_numpy()
    codes = variants(products["name"], free, products["category"].to_numpy(), products["basket"].to_numpy())
    if (codes >= 0).any() and "link_variants" not in settings.model_fields_set:
        habits.settings["link_variants"] = True
        habits.said.append(
            f"{(codes >= 0).sum():,} items are variants that share a price, such as "
            f"{_quoted(products['name'][codes == 0].head(2), 2)}. They will go on sharing one: link_variants."
        )


def _read_margins(habits: Habits, products: pd.DataFrame, settings: Settings) -> None:
    missing = int(products["cost"].isna().sum())
    if settings.objective != "profit" or not missing or "assumed_margin" in settings.model_fields_set:
        return
    net = products["price"] / (1 + products["tax_rate"].fillna(settings.tax_rate or 0.0))
    margins = (1 - products["cost"] / net).pipe(lambda each: each[each.between(*PLAUSIBLE_MARGINS)])
    if margins.empty:
        habits.settings["assumed_margin"] = USUAL_MARGIN
        return
    usual = habits.settings["assumed_margin"] = round(float(margins.median()), 2)
    by_category = margins.groupby(products["category"]).agg(["median", "size", "sem"])
    differs = (by_category["size"] >= LEAST_MARGINS) & (
        (by_category["median"] - usual).abs() > 3 * by_category["sem"] + 0.01
    )
    needed = by_category.index.isin(products.loc[products["cost"].isna(), "category"])
    if own := by_category.loc[differs & needed, "median"].round(2).to_dict():
        habits.settings["assumed_margins"] = own
    habits.said.append(
        f"{missing:,} item(s) have no cost. They are taken to earn {usual:.0%} of their price, as is typical of the "
        f"{len(margins):,} that have one{', or what their category earns' if own else ''}: assumed_margin."
    )


def _read_pace(habits: Habits, products: pd.DataFrame, sales: pd.DataFrame, settings: Settings) -> None:
    if "min_days_between_changes" not in settings.rules.model_fields_set:
        often = _changes_often(_regular(sales), products["item_id"])
        habits.rules["min_days_between_changes"] = 7 if often else 14
        habits.said.append(
            f"Your sales {'often' if often else 'seldom'} show another price than the week before, so a new one stays "
            f"for at least {'a week' if often else 'a fortnight'}: rules.min_days_between_changes."
        )
    if sales.empty or settings.policy not in ("thompson", "paper-ts"):
        return
    periods = (sales["date"].max() - sales["date"].min()).days // settings.period_days + 1
    places = sales["store"].nunique() if "store" in sales and settings.price_by == "store" else 1
    pace = sales.groupby("item_id")["units"].sum().reindex(products["item_id"], fill_value=0) / (
        periods * max(places, 1)
    )
    threshold = settings.forecast_threshold
    tested = int((pace >= threshold).sum())
    lower = float(f"{pace.quantile(0.6):.1g}")
    if tested < FEW_TESTED * len(pace) and 0 < lower < threshold:
        habits.said.append(
            f"{tested:,} of {len(pace):,} items sell {threshold:g} or more a {settings.period}, and only those are "
            f"ever priced as a test. With forecast_threshold = {lower:g}, about {(pace >= lower).sum():,} would be: "
            "maxrev would learn sooner which way prices should go, but change more labels, and some tests lose."
        )


def _changes_often(sales: pd.DataFrame, ids: pd.Series) -> bool:
    sample = ids.iloc[np.argsort(keys_of(ids))[:SAMPLE]]
    sales = sales[sales["item_id"].isin(sample)]
    if sales.empty:
        return False
    weekly = sales.groupby(["item_id", pd.Grouper(key="date", freq="W")])["price"].median()
    changes = weekly.groupby("item_id").pct_change().dropna().abs()
    return bool(len(changes) and (changes > 0.02).mean() > OFTEN)
