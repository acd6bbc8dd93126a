"""One writer per kind of file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from dp_core.data.days import date_of
from dp_core.errors import DataError
from dp_core.export.table import COLUMNS, PriceList
from dp_core.store.price_files import ESTIMATE_DECIMALS, price_csv

SHEET_ROWS = 1_048_575


class Written(NamedTuple):
    rows: int
    notes: tuple[str, ...] = ()
    further_parts: tuple[bytes, ...] = ()  # of a list too long for one file


def _plain(prices: PriceList, changes_only: bool) -> pd.DataFrame:
    return prices.rows(changes_only).assign(date=prices.date).round(ESTIMATE_DECIMALS)


def write_csv(prices: PriceList, changes_only: bool, path: Path) -> Written:
    rows = prices.rows(changes_only)
    path.write_bytes(price_csv(rows, prices.decimals, prices.columns))
    return Written(len(rows))


def write_parquet(prices: PriceList, changes_only: bool, path: Path) -> Written:
    rows = _plain(prices, changes_only)
    rows.to_parquet(path, index=False)
    return Written(len(rows))


def write_json(prices: PriceList, changes_only: bool, path: Path) -> Written:
    rows = _plain(prices, changes_only).assign(date=str(prices.date))
    rows.to_json(path, orient="records", force_ascii=False, indent=1, double_precision=ESTIMATE_DECIMALS)
    return Written(len(rows))


def write_xlsx(prices: PriceList, changes_only: bool, path: Path) -> Written:
    import xlsxwriter

    rows = _plain(prices, changes_only)
    if len(rows) > SHEET_ROWS:
        raise DataError(f"A sheet holds {SHEET_ROWS:,} rows, not {len(rows):,}. Export changes only, or as CSV.")
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet("prices")
        text, date, estimate, money = (
            book.add_format({"num_format": style}) for style in ("@", "yyyy-mm-dd", "0.00", f"{0:.{prices.decimals}f}")
        )
        sheet.write_row(0, 0, prices.columns, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(COLUMNS) - 2, 17)
        sheet.set_column(len(COLUMNS) - 1, len(COLUMNS) - 1, 90)
        for number, row in enumerate(rows.itertuples(index=False), 1):
            sheet.write_datetime(number, 0, row[0], date)
            for place, value in enumerate(row[1:], 1):
                if isinstance(value, str):  # never as a formula or a link
                    sheet.write_string(number, place, value, text)
                elif pd.notna(value):
                    sheet.write_number(
                        number, place, value, money if prices.columns[place].endswith("price") else estimate
                    )
    return Written(len(rows))


def _write_import(
    vendor: Literal["shopify", "woocommerce"], prices: PriceList, changes_only: bool, path: Path
) -> Written:
    from dp_core.files.storefronts import import_rows, shopify_files

    if prices.table["item_id"].duplicated().any():
        raise DataError("An import file has one price per item, and these differ by store. Name one with --store.")
    table = prices.table
    money = table.filter(["price", "struck_price", "compare_at_price"])
    days = table.filter(["promotion_from", "promotion_until"])
    items = table.filter(
        ["item_id", "promo", "published", "vendor_fields", "our_promotion", "may_be_over", "may_end_soon"]
    ).assign(
        **money.map(f"{{:.{prices.decimals}f}}".format, na_action="ignore"),
        **days.map(date_of, na_action="ignore"),
        changed=prices.wanted(changes_only),
    )
    rows = import_rows(vendor, items, changes_only=True)
    first, *further = (
        shopify_files(rows) if vendor == "shopify" else [rows.to_csv(index=False, lineterminator="\n").encode()]
    )
    path.write_bytes(first)
    return Written(len(rows), tuple(rows.attrs.get("notes", ())), tuple(further))


WRITERS: dict[str, Callable[[PriceList, bool, Path], Written]] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
    "parquet": write_parquet,
    "json": write_json,
    "shopify": partial(_write_import, "shopify"),
    "woocommerce": partial(_write_import, "woocommerce"),
}
