"""A catalog whose variants stand under their product, with only what they cost more."""

import numpy as np

from dp_core.files.meaning.export import Export
from dp_core.files.meaning.ids import with_variant
from dp_core.files.text import BLANK
from dp_core.files.typed import column_of

_OWN = ("item_id", "variant", "surcharge", "stock")  # which a variant never takes from its product


def price_variants(export: Export) -> None:
    """Each variant becomes an item at its product's price plus its surcharge, and the product's own row is left out."""
    if "surcharge" not in export.raw:
        return
    has_price = ~export["price"].rows_matching(BLANK)
    rows = np.arange(len(has_price))
    product = np.maximum.accumulate(np.where(has_price, rows, -1))
    is_variant = (
        ~has_price & (product >= 0) & ~(export["surcharge"].rows_matching(BLANK) & export["variant"].rows_matching(""))
    )
    if not is_variant.any():
        return
    extra = np.nan_to_num(export.numbers("surcharge")) * is_variant
    for name, column in export.raw.items():
        if name not in _OWN:
            export.raw[name] = column.select(np.where(is_variant & column.rows_matching(""), product, rows))
    price = export.raw["price"]
    export.raw["price"] = price.replaced(is_variant, column_of("", (export.parsed(price) + extra).round(10)))
    if "name" in export.raw:
        variants = export["variant"].replaced(~is_variant, export[""])
        names = with_variant(export.raw["name"], variants)
        export.raw["item_id"] = export["item_id"].replaced(export["item_id"].rows_matching(""), names)
        export.raw["name"] = names
    export.raw.pop("variant", None)
    export.rejects.add(np.isin(rows, product[is_variant]), "a product whose variants are listed", unreadable=False)
    export.notes.append(
        f"{is_variant.sum():,} variant(s) cost their product's price plus {export['surcharge'].header!r}."
    )
