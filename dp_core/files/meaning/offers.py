"""A second, lower price beside the regular one."""

from datetime import datetime

import numpy as np
import pandas as pd

from dp_core.arrays import Mask
from dp_core.data.catalog import OFFER
from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.moments import parse_moments
from dp_core.files.numbers import without_percent_signs
from dp_core.files.text import BLANK, parse_flags
from dp_core.files.typed import column_of

FEW_ITEMS = 5


def on_offer(export: Export, regular: str, sale: str, first_day: str, last_day: str) -> Mask:
    """Where the sale price is under the regular one, and its days include the one on which the file is read."""
    price = export.numbers(sale)
    export.rejects.add(np.isnan(price) & ~export[sale].rows_matching(BLANK), "is not a number", export[sale])
    for name in (first_day, last_day):
        export.rejects.add(
            np.isnat(_days(export, name)) & ~export[name].rows_matching(BLANK), "is not a date", export[name]
        )
    is_coming = _days(export, first_day) > _today(export)
    return (price > 0) & (price < export.numbers(regular)) & ~is_coming & ~is_over(export, last_day)


def offer_columns(export: Export, regular: str, sale: str, first_day: str, last_day: str) -> dict[str, Column]:
    """The sales that are running or to come, so that a catalog still tells the truth when it is some days old."""
    price, before = export.numbers(sale), export.numbers(regular)
    counts = (price > 0) & (price < before) & ~is_over(export, last_day)
    if not counts.any():
        return {}
    values = (before, price, _days(export, first_day), _days(export, last_day))
    return {name: column_of("", pd.Series(each).where(counts)) for name, each in zip(OFFER, values, strict=True)}


def is_over(export: Export, last_day: str) -> Mask:
    return _days(export, last_day) < _today(export)


def _days(export: Export, name: str) -> np.ndarray:
    column = export[name]
    return parse_moments(column, export.settings.date_order, export.zone).local[column.codes].astype("datetime64[D]")


def _today(export: Export) -> np.datetime64:
    return np.datetime64(datetime.now(export.zone).date())


def read_sale_prices(export: Export, *, promotes: bool) -> bool:
    """Puts them in the place of the regular ones, and returns whether any applies. In a catalog they are promotions."""
    if not {"price", "sale_price"} <= export.raw.keys() or export["sale_price"].rows_matching(BLANK).all():
        return False
    offered = on_offer(export, "price", "sale_price", "sale_from", "sale_to")
    if promotes and "promo" in export.raw:
        offered &= parse_flags(export["promo"], "promo").values[export["promo"].codes] != 0
    regular, sale = export.raw["price"], export.raw["sale_price"]
    # Where every item has one, it is simply the selling price, and the other a list price.
    everywhere = len(offered) > FEW_ITEMS and (export.numbers("sale_price") > 0).mean() > 0.95
    if promotes and "promo" not in export.raw and not (everywhere and "sale_to" not in export.raw):
        export.raw |= offer_columns(export, "price", "sale_price", "sale_from", "sale_to")
        export.raw["promo"] = column_of("", offered)
    export.raw["price"] = regular.replaced(offered, sale)
    if offered.any():
        export.notes.append(f"On {offered.sum():,} row(s) the price is {sale.header!r}, and not {regular.header!r}.")
    return bool(offered.any())


def hold_discounted_items(export: Export) -> None:
    """A catalog's discount says that an item is on promotion, though not whether its price is before or after it."""
    for column in export.every("discount"):
        sizes = export.parsed_if_clear(without_percent_signs(column))
        if (discounted := np.abs(sizes) > 0).any() and "promo" not in export.raw:
            export.raw["promo"] = column_of("", discounted)
            export.notes.append(
                f"{discounted.sum():,} item(s) with a discount in {column.header!r} count as promoted, and are held. "
                'If that is wrong, set discount = "" under [files.columns].'
            )
