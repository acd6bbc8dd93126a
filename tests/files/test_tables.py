from pathlib import Path

import pandas as pd
import pytest
from pydantic import ValidationError

from dp_core.config.files import FileSettings
from dp_core.data.sales import as_delivery
from dp_core.files.reader import read_table

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are absent")
SALES = "date,item_id,price,units\n2025-01-01,a,2.5,1\n"


def test_ids_are_text_and_mangled_ones_are_reported(read):
    ids = ["00123", "NA", "1E5", "123.00", "null", "85123a", "85123A"]
    table = read("item_id,price\n" + "".join(f"{item},1\n" for item in ids))
    assert table.frame["item_id"].tolist() == ids
    assert '"123.00"' in table.notes[0]


def test_catalog_types_and_blanks(read):
    table = read("Fixed,SKU,Price,Cost,Name,In stock,Published\nYes,a,2.5,1,Tea,sold out,active\n,b,,,,,\n")
    expected = {
        "item_id": pd.array(["a", "b"], dtype="str"),
        "price": [2.5, None],
        "name": pd.array(["Tea", None], dtype="str"),
        "cost": [1.0, None],
        "fixed": pd.array([True, None], dtype="boolean"),
        "in_stock": pd.array([False, None], dtype="boolean"),
        "published": pd.array([True, None], dtype="boolean"),
    }
    assert table.kind == "catalog"
    pd.testing.assert_frame_equal(table.frame, pd.DataFrame(expected))


def test_an_unreadable_rule_is_not_taken_for_no_rule(read):
    table = read("item_id,price,fixed\na,2,no\nb,2,maybe\n")
    assert table.rejected.to_dict("records") == [{"line": 3, "reason": 'fixed "maybe" is not yes or no'}]


def test_only_rows_without_a_sale_may_lack_a_price(read):
    rows = ["a,2.5,1", "b,,0", "c,0,0", "d,0,2", "e,,2", "f,2,", ",2,1", "g,-2,1"]
    table = read(SALES + "".join(f"2025-01-01,{row}\n" for row in rows), max_rejected_share=0.5)
    assert table.frame["item_id"].tolist() == ["a", "a", "b", "c"]
    assert table.rejected["line"].tolist() == [6, 7, 8, 9, 10]
    assert "5 of 9 rows" in table.notes[-1]


def test_totals_are_listed_but_a_product_called_total_stays(read):
    table = read('item_id,name,price\nTOTAL,Yoghurt,1.5\n,Subtotal,1.5\nTotal:,,"1,5"\n', max_rejected_share=0)
    assert table.frame["name"].tolist() == ["Yoghurt"]
    assert table.rejected["line"].tolist() == [3, 4]


def test_receipt_lines(read):
    frame = read("date,basket_id,department,sku,qty,line total\n2025-01-01,091,Food,a,3,3.30\n").frame
    assert frame.iloc[0, 1:].to_dict() == {
        "item_id": "a",
        "price": 1.1,
        "units": 3,
        "basket": "Food",
        "order_id": "091",
    }


def test_a_catalog_prefers_its_id_and_regular_price(read):
    frame = read("ID,Product,Sale price,Regular price\n7,Tea,,3\n").frame
    assert frame.to_dict("records") == [{"item_id": "7", "price": 3, "name": "Tea"}]


def test_mapped_columns_win_and_an_empty_header_switches_one_off(read):
    table = read("货号,price,Net,cost\na,9,2,?\n", columns={"item_id": "货号", "price": "net", "cost": ""})
    assert table.frame.to_dict("records") == [{"item_id": "a", "price": 2}]


@pytest.mark.parametrize(
    ("content", "kind", "cause"),
    [
        ("item_id,price\na,2\n", "sales", "sales were expected"),
        ("date,item_id,price\n2025-01-01,a,2\n", None, "no column for units"),
        ("item_id,price,units sold\na,2,1\n", None, "no column for date"),
        ("date,item_id,amount,units\n2025-01-01,a,2,3\n", None, "could be the price of one unit or"),
        ("2025-01-01,a,2,1\n" * 2, None, '"Column 4" ("1") is the units sold'),
        ("item_id,Price (USD),Price (EUR)\na,2,3\n", None, "could each be price"),
    ],
)
def test_wrong_columns(refusal, content, kind, cause):
    assert cause in refusal(content, kind=kind)


@pytest.mark.parametrize(
    "settings", [{"encoding": "klingon"}, {"separator": ";;"}, {"columns": {"prize": "P"}}, {"sheet": 1}]
)
def test_bad_settings(settings):
    with pytest.raises(ValidationError):
        FileSettings(**settings)


@needs_data
@pytest.mark.parametrize(
    "name", ["complete_journey/sales.csv.gz", "complete_journey/small/sales.csv", "online_retail/sales.csv.gz"]
)
def test_real_sales_read_exactly(name):
    table = read_table(DATA / name, FileSettings(), "UTC")
    types = {"item_id": "str", "units": float, "promo": "boolean"}
    expected = pd.read_csv(DATA / name, dtype=types, parse_dates=["date"])
    pd.testing.assert_frame_equal(table.frame, expected, check_exact=True)
    assert table.notes == ()


@needs_data
@pytest.mark.parametrize(
    ("name", "rows"),
    [("complete_journey/raw_receipt_lines.csv", 10_071), ("online_retail/raw_invoice_lines.csv", 27_704)],
)
def test_real_order_lines_are_all_accounted_for(name, rows):
    table = read_table(DATA / name, FileSettings(), "UTC")
    assert len(table.frame) + len(table.rejected) == rows
    assert {"order_id", "time"} <= set(table.frame)
    assert (table.frame["price"][table.frame["units"] != 0] > 0).all()


@needs_data
def test_a_real_order_and_its_cancellation_net_to_zero():
    table = read_table(DATA / "online_retail/raw_invoice_lines.csv", FileSettings(), "UTC")
    totals = as_delivery(table.frame, "UTC").as_frame()
    assert totals["units"][totals["item_id"] == "23843"].tolist() == [0]
    assert totals["item_id"].str.match(r"\d{5}").all()
