"""The exports that are declared rather than parsed. The headers are the vendors'; the values are made up."""

import pytest

from dp_core.errors import DataError
from tests.files.tables import sold

SALES = {
    "Amazon orders": (
        """amazon-order-id,purchase-date,order-status,sales-channel,product-name,sku,asin,item-status,quantity,\
currency,item-price,item-promotion-discount
1-1,2025-06-02T10:00:00+00:00,Shipped,Amazon.de,Jug,JUG,B01,Shipped,3,EUR,24.00,-4.00
1-2,2025-06-03T10:00:00+00:00,Shipped,Amazon.de,Jug,JUG,B01,Cancelled,1,EUR,8.00,
1-3,2025-06-03T11:00:00+00:00,Cancelled,Amazon.de,Pot,POT,B02,Cancelled,0,,,
1-4,2025-06-04T11:00:00+00:00,Shipped,Non-Amazon,Pot,POT,B02,Shipped,1,,,
""",
        [3, 20],
        {"JUG", "POT"},
    ),
    "eBay transactions": (
        """Transaction creation date,Type,Order number,Item ID,Item title,Custom label,Quantity,Item subtotal,Net amount
"Jun 2, 2025",Order,1,--,--,--,--,--,30
"Jun 2, 2025",Order,1,81,Jug,JUG,2,16,--
"Jun 2, 2025",Order,1,82,Pot,--,1,20,--
"Jun 3, 2025",Hold,1,81,Jug,JUG,2,16,-13
"Jun 4, 2025",Payout,--,--,--,--,--,--,-17
""",
        [3, 36],
        {"JUG", "82"},
    ),
    "eBay orders": (
        """Sales Record Number,Item Number,Item Title,Custom Label,Quantity,Sold For,Sale Date
7,,,,3,$36.00,Jun-02-25
7,81,Jug,JUG,2,$8.00,Jun-02-25
7,82,Pot,,1,$20.00,Jun-02-25
3,record(s) downloaded,
""",
        [3, 36],
        {"JUG", "82"},
    ),
    "Etsy sold items": (
        """Sale Date,Item Name,Quantity,Price,Discount Amount,Item Total,Currency,Listing ID,Order ID,SKU
06/02/25,Jug,1,8.00,12.00,8.00,USD,41,1,
06/02/25,Pot,2,20.00,0,40.00,USD,42,1,POT
""",
        [3, 36],
        {"Jug", "POT"},
    ),
    "a Shopify sales report": (
        """Day,Product title,Product variant title,Product variant SKU,Net items sold,Gross sales,Discounts,Net sales
2025-06-02,Jug,Blue,,2,16,-4,12
2025-06-02,Pot,Default Title,,1,20,0,20
2025-06-02,,,,0,0,0,0
""",
        [3, 32],
        {"Jug - Blue", "Pot"},
    ),
    "WooCommerce orders": (
        """Order Number,Order Status,Order Date,SKU,Item #,Item Name,Quantity (- Refund),Item Cost,Discount Amount
1,Completed,2025-06-02 10:00,JUG,1,Jug,2,7.00,2
2,Pending payment,2025-06-02 11:00,JUG,1,Jug,5,8.00,
""",
        [2, 14],
        {"JUG"},
    ),
    "WooCommerce orders, by item": (
        """order_number,date,status,item_id,item_product_id,item_name,item_sku,item_quantity,item_subtotal,item_total,\
item_refunded_qty
1,2025-06-02 10:00:00,completed,901,12,Jug,,3,24,21,-1
""",
        [2, 14],
        {"12"},
    ),
}
CATALOGS = {
    "Amazon listings": (
        """item-name,listing-id,seller-sku,price,quantity,open-date,asin1,product-id,status
Jug,L1,JUG,8,4,2024-01-07 07:35:42 PST,B01,B01,Active
Pot,L2,POT,20,,2024-01-07 07:35:42 PST,B02,B02,Inactive
""",
        {"item_id": ["JUG", "POT"], "published": [True, False]},
    ),
    "Etsy listings": (
        'TITLE,PRICE,CURRENCY_CODE,QUANTITY,TAGS,MATERIALS,SKU\nJug,8,USD,4,,,\nPot,20,USD,1,,,POT\nPan,9,USD,2,,,"P1,P2"\n',
        {"item_id": ["Jug", "POT", "Pan"], "stock": [4, 1, 2]},
    ),
    "Square item library": (
        """Token,Item Name,Variation Name,SKU,Description,Price,Archived,Default Unit Cost,Current Quantity A,\
Current Quantity B,Price B
t1,Tea,Large,,Hot,3,N,1,2,5,
t2,Bun,Regular,,,2,Y,0.5,,1,2
t3,Odds,Regular,,,variable,N,,,,
""",
        {"item_id": ["Tea - Large", "Bun"], "cost": [1, 0.5], "published": [True, False], "stock": [7, 1]},
    ),
    "Clover inventory": (
        """Clover ID,Name,Price,Price Type,Cost,SKU,Quantity,Hidden?,Modifier Groups,Variant Option,Variant Option
C1,Tea,3,Fixed,1,,-2,No,Milk,,
,,,,,,,,Sugar,,
C2,Cups,,,,,,,,,
C3,Cup Red,5,Fixed,2,CUP,9,Yes,,Red,
""",
        {"item_id": ["Tea", "CUP"], "stock": [0, 9], "published": [True, False]},
    ),
    "Magento products": (
        """sku,store_view_code,product_type,name,product_online,price,special_price,special_price_to_date,created_at,qty,\
additional_attributes
JUG,,simple,Jug,1,8,6,,"6/13/25, 9:10 AM",4,"color=Red,cost=3.5"
JUG,fr,simple,Cruche,,,,,,,
POT,,simple,Pot,2,20,15,1/31/20,"6/13/25, 9:10 AM",0,cost=9
SET,,configurable,Set,1,,,,"6/13/25, 9:10 AM",0,
""",
        {"price": [6, 20], "promo": [True, False], "published": [True, False], "cost": [3.5, 9]},
    ),
    "WooCommerce products": (
        """ID,Type,UGS,Nom,Publié,Tarif promo,Tarif régulier,Catégories,Méta : a,Méta : b
5,simple,JUG,Cruche,1,"6,50","8,00",Maison
6,simple,,Pot,0,,"20,00",Maison,x,y
""",
        {"item_id": ["JUG", "6"], "price": [6.5, 20], "promo": [True, False], "published": [True, False]},
    ),
}


@pytest.mark.parametrize("vendor", SALES)
def test_a_vendors_sales(read, vendor):
    content, totals, ids = SALES[vendor]
    table = read(content, max_rejected_share=0)
    assert f"Read as {vendor.split(',')[0]}" in table.notes[0]
    assert sold(table) == totals and set(table.frame["item_id"]) == ids


@pytest.mark.parametrize("vendor", CATALOGS)
def test_a_vendors_catalog(read, vendor):
    content, expected = CATALOGS[vendor]
    table = read(content, max_rejected_share=0)
    assert f"Read as {vendor}" in table.notes[0] and table.frame[list(expected)].to_dict("list") == expected


def test_an_orders_discount_is_shared_by_its_lines(read):
    assert read(SALES["Etsy sold items"][0]).frame["price"].tolist() == [6, 15]


def test_an_ebay_order_refunded_in_full_counts_as_no_units(read):
    table = read("""\
Transaction date,Type,Order number,Item ID,Item title,Quantity,Item subtotal,Gross transaction amount
"Jun 5, 2025",Refund,1,--,Jug,--,--,-40
"Jun 5, 2025",Refund,2,--,Jug,--,--,-3
"Jun 5, 2025",Refund,9,--,Jug,--,--,-8
"Jun 2, 2025",Order,1,--,--,--,--,40
"Jun 2, 2025",Order,1,81,Jug,2,16,--
"Jun 2, 2025",Order,1,82,Pot,1,20,--
"Jun 3, 2025",Order,2,81,Jug,3,24,28
""")
    assert table.frame["units"].tolist() == [0, 0, 3]
    assert any("1 line(s) of partly refunded" in note for note in table.notes)


def test_ebay_variations_without_a_label_stay_apart(read):
    table = read("""\
Sales Record Number,Item Number,Item Title,Custom Label,Quantity,Sold For,Sale Date,Variation Details
7,81,Jug,,2,$8.00,Jun-02-25,[Size:S]
8,81,Jug,,1,$20.00,Jun-02-25,[Size:L]
""")
    assert table.frame["item_id"].tolist() == ["81 - [Size:S]", "81 - [Size:L]"]


def test_a_square_variation_that_is_only_stocked_is_left_out(read):
    table = read("Token,Item Name,Variation Name,Price,Sellable\nt1,Gin,Glass,6,Y\nt2,Gin,Bottle,0,N\nt3,Tea,,2,\n")
    assert table.frame["item_id"].tolist() == ["Gin - Glass", "Tea"]


def test_a_charge_is_never_offered_as_the_units(read):
    with pytest.raises(DataError, match="each row is one unit") as refusal:
        read("Order Date,Item Name,Item Cost,Order Shipping Amount\n2025-06-02,Jug,8,5\n2025-06-03,Pot,20,5\n")
    assert 'units = "Order Shipping Amount"' not in str(refusal.value)


def test_an_item_with_another_price_in_one_location_is_held(read):
    table = read(CATALOGS["Square item library"][0].replace(",1,2\n", ",1,2.5\n"))
    assert table.frame["price"].isna().tolist() == [False, True]
