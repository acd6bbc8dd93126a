"""An id for every row, by one rule in sales and in catalogs."""

from collections.abc import Collection

import numpy as np

from dp_core.arrays import Mask
from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.text import TOTAL
from dp_core.files.typed import column_of

NO_ID = r"-*"  # eBay, for one, writes -- for a blank
_ROUNDED = r"\d(?:[.,]\d+)?E\+\d+"
MOST_SHARED = 0.2  # of the rows; with more, the table is no list of items
_NO_VARIANT = ("", "Regular", "Default", "Default Title")


def or_else(column: Column, fallback: Column) -> Column:
    return column.replaced(column.rows_matching(""), fallback)


def with_variant(names: Column, variants: Column, plain: Collection[str] = _NO_VARIANT) -> Column:
    """`Latte - Large`, and `Scone` for an item that comes in one form."""
    name, variant = names.texts(), variants.texts()
    return column_of(names.header, name.where(variant.isin(plain) | (name == ""), name + " - " + variant))


def _merged_by_a_spreadsheet(ids: Column, names: Column) -> Mask:
    """Long numbers, rounded as in 5E+17 so that items of different names now share them."""
    rounded = ids.rows_matching(_ROUNDED)
    pairs = np.unique(np.stack([ids.codes[rounded], names.codes[rounded]]), axis=1)
    return rounded & (np.bincount(pairs[0], minlength=len(ids.values)) > 1)[ids.codes]


def fill_ids(export: Export) -> bool:
    """A blank id becomes another id, else the name. A barcode comes last, as sales seldom have one.

    Returns whether any row goes by something other than an id of its own.
    """
    columns = export.raw
    ids = columns["item_id"]
    names = export.every("name")
    if names and (merged := _merged_by_a_spreadsheet(ids, names[0])).any():
        export.notes.append(
            f"A spreadsheet has cut short {merged.sum():,} id(s), such as {ids.cell(int(merged.argmax()))}."
        )
        ids = ids.replaced(merged, export[""])
    is_name = bool(names) and names[0].header == ids.header
    if not is_name and not ids.rows_matching(NO_ID).any():
        return False
    if names and "variant" in columns:
        names = [with_variant(names[0], columns["variant"])]
        ids = names[0] if is_name else ids
    for spare in (*export.every("spare_id"), *names, *export.every("barcode")):
        filled = ids.rows_matching(NO_ID) & ~spare.rows_matching(rf"{NO_ID}|{TOTAL}|{_ROUNDED}")
        if filled.any():
            count = (filled & export.rejects.accepted).sum()
            export.notes += [f"{count:,} row(s) have no {ids.header!r}, and go by {spare.header!r}."] * bool(count)
            ids = ids.replaced(filled, spare)
    columns["item_id"] = ids
    return True


def reject_shared_ids(export: Export, *, however_many: bool) -> None:
    """Products may share a name, and in a vendor's system a SKU. Then their sales cannot be told apart."""
    ids = export.raw["item_id"]
    texts = ids.texts().where(export.rejects.accepted, "")
    shared = (texts.duplicated(keep=False) & (texts != "")).to_numpy()
    if however_many or shared.mean() <= MOST_SHARED:
        export.rejects.add(shared, "is shared by several products; give each its own SKU", ids, unreadable=False)
