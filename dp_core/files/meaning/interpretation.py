"""From the columns that a layout found to canonical ones, whose every row is a sale or an item."""

from typing import get_args

import numpy as np

from dp_core.config.files import ColumnName
from dp_core.data.catalog import OFFER
from dp_core.files.meaning import hints
from dp_core.files.meaning.costs import read_costs
from dp_core.files.meaning.currency import keep_one_currency
from dp_core.files.meaning.date_parts import join_date_parts
from dp_core.files.meaning.discounts import take_off_discounts
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.furniture import reject_furniture
from dp_core.files.meaning.further import is_further
from dp_core.files.meaning.headers import is_off
from dp_core.files.meaning.ids import fill_ids, reject_shared_ids
from dp_core.files.meaning.layout import Layout
from dp_core.files.meaning.money import check_against_totals, choose_money, from_minor_units, line_totals
from dp_core.files.meaning.non_products import set_aside_non_products
from dp_core.files.meaning.offers import hold_discounted_items, read_sale_prices
from dp_core.files.meaning.orders import fill_down_orders
from dp_core.files.meaning.roles import REQUIRED, role_of
from dp_core.files.meaning.statuses import leave_out_other_rows, read_listing_status, undo_sales
from dp_core.files.meaning.surcharges import price_variants
from dp_core.files.text import tidy
from dp_core.files.typed import column_of
from dp_core.files.vendors.base import Vendor


def interpret(layout: Layout, export: Export) -> None:
    kind = layout.kind
    if layout.vendor:
        _translate(layout.vendor, export)
    export.raw = {name: column if name == "vendor_fields" else tidy(column) for name, column in export.raw.items()}
    if kind == "sales" and "units" not in export.raw:
        export.raw["units"] = column_of("one unit a row", np.ones(len(export.rejects.lines), np.int8))
    if kind == "catalog" and "price" not in export.raw:  # the shop's own columns
        export.raw["price"] = export["price"]

    reject_furniture(export.raw, export.rejects)
    export.drop_rejected()
    if kind == "sales":
        fill_down_orders(export)
        leave_out_other_rows(export)
    else:
        price_variants(export)
    improvised = fill_ids(export)
    if kind == "catalog" and "store" not in export.raw and (layout.vendor or improvised):
        reject_shared_ids(export, however_many=layout.vendor is not None)
    set_aside_non_products(kind, export.raw, export.settings, export.rejects, export.notes)
    keep_one_currency(export)
    export.drop_rejected()
    if len(export.rejects.lines):
        from_minor_units(export)
        (_read_sales if kind == "sales" else _read_catalog)(layout, export)


def _read_catalog(_: Layout, export: Export) -> None:
    if not read_sale_prices(export, promotes=True):
        hold_discounted_items(export)
    read_listing_status(export)
    read_costs(export)


def _read_sales(layout: Layout, export: Export) -> None:
    join_date_parts(export)
    if layout.vendor:  # whose columns are known
        take_off_discounts(export, [])
    else:
        totals = line_totals(export)
        choose_money(export, totals)
        if not read_sale_prices(export, promotes=False) and not take_off_discounts(export, totals):
            check_against_totals(export, totals, has_extras=any(map(hints.EXTRA_CHARGE.fits, layout.headers)))
    read_costs(export)
    undo_sales(export)


def _translate(vendor: Vendor, export: Export) -> None:
    """A vendor's fields as canonical columns. Those that the shop added or mapped take precedence."""
    added = {name: column for name, column in export.raw.items() if name in get_args(ColumnName)}
    export.settings = vendor.assuming(export.settings)
    further = {name: vendor.inherit(export, column) for name, column in export.raw.items() if is_further(name)}
    columns = vendor.read(export) | added | further
    if "promo" in added:
        columns = {name: column for name, column in columns.items() if name not in ("compare_at_price", *OFFER)}
    if "price" in added or "revenue" in added:
        columns.pop("revenue" if "price" in added else "price", None)
    export.raw = {
        name: column
        for name, column in columns.items()
        if name in (*REQUIRED[vendor.kind], "revenue") or not is_off(role_of(name), export.settings)
    }
