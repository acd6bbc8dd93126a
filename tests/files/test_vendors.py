import io

import pandas as pd
import pytest

from dp_core.data.sales import as_delivery
from dp_core.errors import DataError
from dp_core.files.storefronts import import_rows

ORDERS = """\
Name,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku,Cancelled at,\
Lineitem discount,Id,Receipt Number
#1,paid,2025-01-01 23:30:00 -0500,2,Tee - Red / S,20.00,007,,0.00,91,
#1,,,1,Tee - Red / M,20.00,,,0.00,,
#1,,,1,Tip,3.00,,,0.00,,
#2,paid,2025-01-02 10:00:00 -0500,1,Mug,8.00,,2025-01-02 11:00:00 -0500,0.00,92,
#2,,2025-01-02 10:00:00 -0500,4,Tee - Red / S,20.00,007,,0.00,,
#3,refunded,2025-01-02 12:00:00 -0500,1,Mug,8.00,,,0.00,93,
#4,partially_refunded,2025-01-02 13:00:00 -0500,2,Mug,8.00,,,1.00,94,
"""
PRODUCTS = """\
Handle,Title,Type,Option1 Name,Option1 Value,Option2 Name,Option2 Value,Variant SKU,Variant Price,\
Variant Compare At Price,Gift Card,Cost per item,Status
tee,Tee,Shirts,Color,Red,Size,S,'007,20.00,,false,9.00,active
tee,,,,Red,,M,,20.00,25.00,,,
tee,,,,Navy\u00a0Blue,,M,T3,22.00,,,9.00,
tee,,,,,,,,,,,,
mug,Mug,Home,Title,Default Title,,,,8.00,,false,3.00,draft
card,Present,,Value,25,,,,25.00,,true,,active
"""
WOO = """\
ID,Type,SKU,Name,Published,Description,Date sale price starts,Date sale price ends,In stock?,Sale price,\
Regular price,Categories,Parent
10,variable,H,Hoodie,0,,,,1,,,"Clothes > Tops, New",
11,variation,H-R,Hoodie - Red,1,,,,backorder,"39,5",45,,H
12,"variation, virtual",,Hoodie - Blue,1,,,,0,,45,,id:10
13,simple,CAP,Cap,1,,2098-01-01 0:00:00,,1,12,15,Hats,
14,simple,PIN,Pin,'-1,,,2020-01-31 23:59:59,1,1,2,Hats,
"""
SQUARE = """\
Date,Time,Time Zone,Category,Item,Qty,Price Point Name,SKU,Gross Sales,Net Sales,Transaction ID,Event Type
2025-01-02,09:00:00,London,Drinks,Latte,3.0,Large,,$15.00,$13.50,t1,Payment
2025-01-02,09:00:00,London,None,Bun,1.0,Regular,,$3.00,$3.00,t1,Payment
2025-01-02,09:10:00,London,None,Custom Amount,1.0,,,$7.00,$7.00,t2,Payment
2025-01-02,09:20:00,London,Drinks,Latte,-2.0,Large,,-$10.00,-$9.00,t1,Refund
2025-01-02,09:30:00,London,Gear,Grinder,1.0,Regular,G1,"$1,200.00","$1,200.00",t3,Payment
"""


def rows(frame, *columns):
    return frame[list(columns)].to_numpy().tolist() if columns else frame.to_numpy().tolist()


def repriced(table, prices):
    items = table.frame.sort_values("item_id")
    shelf = items["price"].map("{:.2f}".format, na_action="ignore")
    return items.assign(
        price=items["item_id"].map(prices).astype("str").fillna(shelf), changed=items["item_id"].isin(prices)
    )


def test_shopify_orders(read):
    table = read(ORDERS, timezone="America/New_York")
    assert rows(table.frame, "order_id", "item_id", "price", "units") == [
        ["#1", "007", 20, 2],
        ["#1", "Tee - Red / M", 20, 1],
        ["#2", "Mug", 8, 0],
        ["#2", "007", 20, 0],
        ["#3", "Mug", 8, 0],
        ["#4", "Mug", 7.5, 2],
    ]
    assert table.frame["date"].dt.day.tolist() == [1, 1, 2, 2, 2, 2]
    assert table.rejected["line"].tolist() == [4]
    assert "3 line(s) of cancelled or refunded" in table.notes[1]


def test_an_orders_discount_is_shared_as_far_as_it_came_off_the_goods(read):
    table = read("""\
Name,Created at,Subtotal,Discount Amount,Lineitem quantity,Lineitem name,Lineitem price,Lineitem discount
#1,2025-01-01 10:00:00,45.00,15.00,2,Tee,20.00,0
#1,,,,1,Mug,20.00,0
#1,,,,1,Tip,3.00,0
#2,2025-01-01 11:00:00,20.00,5.00,1,Tee,20.00,0
#2,,,,1,Tip,3.00,0
#3,2025-01-01 12:00:00,27.00,13.00,1,Tee,20.00,10.00
#3,,,,1,Mug,20.00,0
""")
    # A quarter off; free shipping; half off one line, and then a tenth off the order.
    assert table.frame["price"].tolist() == [15, 15, 20, 9, 18]


def test_a_cancelled_line_takes_the_place_of_its_earlier_self(read):
    before = ORDERS.replace("2025-01-02 11:00:00 -0500", "")
    lines = [as_delivery(read(text).frame, "UTC").facts["line"].to_pylist() for text in (before, ORDERS)]
    assert lines[0] == lines[1]


@pytest.mark.parametrize("renamed", [{}, {"Handle": "URL handle", "Variant SKU": "SKU", "Variant Price": "Price"}])
def test_shopify_products(read, renamed):
    export = pd.read_csv(io.StringIO(PRODUCTS), dtype=str).rename(columns=renamed)
    table = read(export.to_csv(index=False))
    assert rows(table.frame, "item_id", "price", "category", "promo", "published") == [
        ["007", 20, "Shirts", False, True],
        ["Tee - Red / M", 20, "Shirts", True, True],
        ["T3", 22, "Shirts", False, True],
        ["Mug", 8, "Home", False, False],
    ]
    assert table.frame["cost"].fillna(-1).tolist() == [9, -1, 9, 3]
    assert table.rejected["line"].tolist() == [5, 7]
    assert set(read(ORDERS).frame["item_id"]) <= set(table.frame["item_id"])


@pytest.mark.parametrize("export", [ORDERS, PRODUCTS, SQUARE], ids=["orders", "products", "square"])
def test_an_export_reads_the_same_from_parquet(read, export):
    saved = pd.read_csv(io.StringIO(export), dtype={"Lineitem sku": str}).to_parquet()
    pd.testing.assert_frame_equal(read(saved).frame, read(export).frame)


def test_added_and_mapped_columns_apply_to_an_export(read, refusal):
    export = pd.read_csv(io.StringIO(PRODUCTS), dtype=str).assign(min_price=5, Code=list("abcdef")).to_csv(index=False)
    frame = read(export, columns={"item_id": "Code", "cost": ""}).frame
    assert rows(frame, "item_id", "min_price") == [[code, 5] for code in "abce"]
    assert "cost" not in frame
    assert "Shopify products" in refusal(export, kind="sales")


def test_one_repriced_variant_brings_its_whole_product(read):
    items = repriced(read(PRODUCTS), {"T3": "21.00"})
    written = import_rows("shopify", items, changes_only=True)
    assert written.to_csv(index=False).splitlines() == [
        "Handle,Title,Option1 Name,Option1 Value,Option2 Name,Option2 Value,Variant SKU,Variant Price",
        "tee,Tee,Color,Red,Size,S,007,20.00",
        "tee,,,Red,,M,,20.00",
        "tee,,,Navy\u00a0Blue,,M,T3,21.00",
    ]
    assert import_rows("shopify", items, changes_only=False)["Handle"].tolist() == ["tee", "tee", "tee"]
    assert import_rows("shopify", items, changes_only=False).attrs["left_out"] == ["Mug"]  # a draft
    unchanged = import_rows("shopify", items.assign(changed=False), changes_only=True)
    assert unchanged.empty and list(unchanged) == list(written)


@pytest.mark.parametrize("fault", ["T3,", "T3,ask", "T3,22,00", "007,22.00"])
def test_a_product_that_cannot_be_written_whole_is_left_out(read, fault):
    items = repriced(
        read(PRODUCTS.replace("T3,22.00", fault).replace("draft", "active")), {"Tee - Red / M": "19.00", "Mug": "9.00"}
    )
    written = import_rows("shopify", items, changes_only=True)
    assert rows(written, "Handle", "Variant Price") == [["mug", "9.00"]]
    assert written.attrs["left_out"] == ["Tee - Red / M"]


def test_a_mistyped_handle_does_not_split_a_product(read):
    table = read(PRODUCTS.replace("tee,,,,Navy", "Tee,,,,Navy"))
    assert 'Handle "Tee" has no row with a Title' in table.rejected["reason"].tolist()
    assert import_rows("shopify", repriced(table, {"007": "19.00"}), changes_only=True).empty


def test_exports_that_went_through_a_spreadsheet(read):
    pd.testing.assert_frame_equal(read(WOO.replace("\n12,", "\n12.0,")).frame, read(WOO).frame)
    pd.testing.assert_frame_equal(read(SQUARE.replace("2025-01-02", "45659")).frame, read(SQUARE).frame)


def test_a_free_variant_stays_free(read):
    items = repriced(read(PRODUCTS.replace("T3,22.00", "T3,0.00")), {"007": "19.00"})
    assert import_rows("shopify", items, changes_only=True)["Variant Price"].tolist() == ["19.00", "20.00", "0"]


def test_woocommerce_products(read):
    table = read(WOO)
    assert rows(table.frame, "item_id", "name", "price", "promo", "category", "in_stock", "published") == [
        ["H-R", "Hoodie - Red", 39.5, True, "Clothes > Tops", True, False],
        ["12", "Hoodie - Blue", 45, False, "Clothes > Tops", False, False],
        ["CAP", "Cap", 15, False, "Hats", True, True],
        ["PIN", "Pin", 2, False, "Hats", True, False],
    ]
    assert table.rejected["line"].tolist() == [2]


def test_a_woocommerce_import_neither_restarts_nor_erases_a_sale(read):
    def written(prices):
        return import_rows("woocommerce", repriced(read(WOO), prices), changes_only=True)

    # H-R is on sale, CAP will be at 12, and PIN was at 1.
    assert written({"H-R": "38.00", "CAP": "12.01", "PIN": "0.90"}).to_dict("records") == [
        {"ID": "13", "SKU": "CAP", "Regular price": "12.01"},
        {"ID": "14", "SKU": "PIN", "Regular price": "0.90"},
    ]
    assert written({"12": "44.00"}).to_dict("records") == [{"ID": "12", "SKU": "", "Regular price": "44.00"}]
    assert written({"H-R": "46.00", "CAP": "12.00"}).attrs["left_out"] == ["H-R", "CAP"]


def test_a_plain_catalog_serves_woocommerce_but_not_shopify(read):
    items = repriced(read("sku,price,promo\n007,2,no\nb,,no\nc,3,yes\n"), {}).assign(vendor_fields=None)
    assert import_rows("woocommerce", items, False).to_dict("records") == [{"SKU": "007", "Regular price": "2.00"}]
    with pytest.raises(DataError, match="export all products"):
        import_rows("shopify", items, False)


@pytest.mark.parametrize("refunded", ["-2.0", "2.0"])
def test_square_item_sales(read, refunded):
    table = read(SQUARE.replace("-2.0", refunded))
    assert rows(table.frame, "order_id", "item_id", "price", "units") == [
        ["t1", "Latte - Large", 4.5, 3],
        ["t1", "Bun", 3, 1],
        ["t1", "Latte - Large", 4.5, -2],
        ["t3", "G1", 1200, 1],
    ]
    assert table.rejected["line"].tolist() == [4]
