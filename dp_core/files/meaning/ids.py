"""An id for every row, by one rule in sales and in catalogs."""

from collections.abc import Collection

from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.text import TOTAL
from dp_core.files.typed import column_of

NO_ID = r"-*"  # eBay, for one, writes -- for a blank
_NO_VARIANT = ("", "Regular", "Default", "Default Title")


def or_else(column: Column, fallback: Column) -> Column:
    return column.replaced(column.rows_matching(""), fallback)


def with_variant(names: Column, variants: Column, plain: Collection[str] = _NO_VARIANT) -> Column:
    """`Latte - Large`, and `Scone` for an item that comes in one form."""
    name, variant = names.texts(), variants.texts()
    return column_of(names.header, name.where(variant.isin(plain) | (name == ""), name + " - " + variant))


def fill_ids(export: Export) -> None:
    """A blank id becomes another id, else the name. A barcode comes last, as sales seldom have one."""
    columns = export.raw
    ids = columns["item_id"]
    names = export.every("name")
    is_name = bool(names) and names[0].header == ids.header
    if not is_name and not ids.rows_matching(NO_ID).any():
        return
    if names and "variant" in columns:
        names = [with_variant(names[0], columns["variant"])]
        ids = names[0] if is_name else ids
    for spare in (*export.every("spare_id"), *names, *export.every("barcode")):
        filled = ids.rows_matching(NO_ID) & ~spare.rows_matching(rf"{NO_ID}|{TOTAL}")
        if filled.any():
            count = (filled & export.rejects.accepted).sum()
            export.notes += [f"{count:,} row(s) have no {ids.header!r}, and go by {spare.header!r}."] * bool(count)
            ids = ids.replaced(filled, spare)
    columns["item_id"] = ids
