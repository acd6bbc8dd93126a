"""Exports in which a column is not quite what its header suggests."""

import numpy as np
import pandas as pd
import pytest

from tests.files.tables import dated, sold

SALES = {
    "a discount on each unit, and a total net of a tax rate": (
        dated("item,unit price,qty,discount amount,subtotal,vat | Fan,120,2,12,180,0.2 | Fan,120,5,24,400,0.2"),
        [7, 696],
    ),
    "the same, where only undiscounted lines show the tax": (
        dated("item,unit price,qty,discount amount,subtotal | Fan,120,2,12,180 | Fan,120,1,,100 | Fan,120,5,24,400"),
        [8, 816],
    ),
    "an order's discount, under a number that is not called an order": (
        "Nr,Created,Sum,Discount,SKU,Qty,Price\n4,2025-06-02 09:00,600,150,A,50,10\n4,2025-06-02 09:00,600,150,B,25,4\n"
        "5,2025-06-03 09:30,28,7,A,2,10\n5,2025-06-03 09:30,28,7,B,2,4\n",
        [79, 471],
    ),
    "two dates of one day": (
        "Commande,Création de la commande,Paiement de la commande,SKU,Prix,Qté\n"
        "C1,2025-06-02 09:00,2025-06-02 09:03,A,5,2\nC2,2025-06-03 10:00,2025-06-03 10:01,A,5,1\n",
        [3, 15],
    ),
    "a second column of that name, which is a region": (
        "Fecha,Estado,SKU,Cantidad,Precio,Estado\n2 de junio de 2025 09:00 hs.,Entregado,A,2,5,Jalisco\n"
        "3 de junio de 2025 10:00 hs.,Cancelado,A,4,5,Sonora\n",
        [2, 10],
    ),
    "an invoice that is overdue": (dated("sku,qty,price,invoice status | A,1,5,Paid | A,2,5,Overdue"), [3, 15]),
    "a column of SKUs that is blank": (
        "Päivä,Nimi,Variant,Kpl,Summa,SKU\n2025-06-02 09:00,Tee,Iso,1,4,\n2025-06-02 09:10,Tee,Iso,3,12,\n"
        "2025-06-03 09:00,Pulla,,1,3,\n",
        [5, 19],
    ),
    "a unit price that is that of a kilogram": (
        dated("sku,qty,unit price,item price paid | A,2,19.60,4.90 | B,1,7.00,3.50"),
        [3, 13.3],
    ),
}


@pytest.mark.parametrize("case", SALES)
def test_what_was_sold(answering, case):
    content, totals = SALES[case]
    table = answering(content)[0]
    assert table.kind == "sales" and sold(table) == pytest.approx(totals)


@pytest.mark.parametrize(
    "days",
    ["2 czerwca 2025|3 czerwca 2025", "2 июня 2025 \u0433.|3 июня 2025 \u0433.", "2. kesäkuuta 2025|3. kesäkuuta 2025"],
)
def test_dates_in_words_make_sales_in_any_language(read, days):
    table = read("kiedy,sku,price,qty\n" + "".join(f"{day},A,2,1\n" for day in days.split("|")))
    assert table.kind == "sales" and table.frame["date"].dt.strftime("%m-%d").tolist() == ["06-02", "06-03"]


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("Week", ("2025-W23", "2025-W24"), {}),
        ("KW", ("KW 23/2025", "KW 24/2025"), {}),
        ("Week ending", ("2025-06-08", "2025-06-15"), {}),
        ("date", ("2025-06-08", "2025-06-15"), {"week_ends": True}),
        ("Week ending", ("2025-06-02", "2025-06-09"), {"week_ends": False}),
    ],
)
def test_a_week_goes_by_its_first_day(read, header, cells, settings):
    table = read(f"{header},sku,price,units\n" + "".join(f"{cell},A,2,90\n" for cell in cells), **settings)
    assert table.weekly and table.frame["date"].dt.day.tolist() == [2, 9]


def test_stamps_of_another_zone_get_a_note_where_they_change_days_in_utc(read):
    content = "date,sku,price,qty\n2025-06-02 19:30 -0700,A,2,1\n2025-06-03 09:00 -0700,A,2,1\n"
    assert "set timezone" in " ".join(read(content).notes)
    assert "timezone" not in " ".join(read(content, timezone="America/Phoenix").notes)


def test_a_store_in_another_letter_case_is_the_same_store(read):
    frame = read(dated("store,sku,price,qty | Bath,A,2,1 | BATH,A,2,1 | Bath,A,2,1 | Ely,A,2,1")).frame
    assert frame["store"].tolist() == ["Bath", "Bath", "Bath", "Ely"]


def test_a_variants_sku_wins_over_its_parents(read):
    table = read(dated("sku,variant sku,price,qty | TEE,TEE-S,9,1 | TEE,TEE-L,11,1 | CAP,,5,1"))
    assert table.frame["item_id"].tolist() == ["TEE-S", "TEE-L", "CAP"]
    later = read(dated("sku,variant sku,price,qty | TEE,TEE-S,9,1"), layouts=[table.layout])
    assert later.frame["item_id"].tolist() == ["TEE-S"]


UNKNOWN = [np.nan] * 3
COSTS = {
    "of zero": ("sku,price,cost | A,2,0 | B,4,0.00 | C,3,1", [np.nan, np.nan, 1]),
    "in another currency": ("sku,price EUR,cost (CNY) | A,9,8 | B,5,4 | C,3,2", UNKNOWN),
    "with another sign": ("sku,price,cost | A,£9,$8 | B,£5,$4 | C,£3,$2", UNKNOWN),
    "with a sign of the same currency": ("sku,price (CAD),cost | A,9,$8 | B,5,$4 | C,3,$2", [8, 4, 2]),
    "in each supplier's currency": (
        "sku,price (GBP),cost,supplier currency | A,9,8,USD | B,5,4,GBP | C,3,2,",
        [np.nan, 4, 2],
    ),
    "of a case": ("sku,price,case cost | A,2,14 | B,30,20 | C,3,2", UNKNOWN),
    "of a kilogram": ("sku,price,cost per kg | A,9,8 | B,5,4 | C,3,2", UNKNOWN),
    "of a kilogram, as the price is": ("sku,price/kg,cost per kg | A,9,8 | B,5,4 | C,3,2", [8, 4, 2]),
    "far over the prices": ("sku,price,cost | A,2,14 | B,4,30 | C,3,2", UNKNOWN),
    "of a pack, whose size is given": ("sku,price,cost,outer | A,2,12,12 | B,4,15,6 | C,3,2,1", [1, 2.5, 2]),
    "over one price": ("sku,price,cost,stock | A,2,2.2,40 | B,4,3,7 | C,3,2,12", [2.2, 3, 2]),
    "that is a supplier's price": ("sku,retail_price,supply_price | A,9,8 | B,5,4 | C,3,2", [8, 4, 2]),
}


@pytest.mark.parametrize("case", COSTS)
def test_a_cost(answering, case):
    rows, costs = COSTS[case]
    table = answering(rows.replace(" | ", "\n"))[0]
    np.testing.assert_array_equal(table.frame["cost"], costs)
    assert ("unknown" in " ".join(table.notes)) == bool(np.isnan(costs).any())


def test_a_rate_of_exchange_makes_a_foreign_cost_count(read):
    assert read("sku,price EUR,cost USD\nA,9,8\n", cost_factor=0.5).frame["cost"].tolist() == [4]


def test_a_catalogs_floor_date_and_stock(read):
    frame = read(
        'sku,price,MAP,best before,stock,branch_tax_High_St\nA,"2,100.50",1999.00,2026-03-30,"3,400",Standard\n'
        "B,8.25,7.00,2026-02-20,25,Exempt\n"
    ).frame
    assert frame[["min_price", "stock"]].to_numpy().tolist() == [[1999, 3400], [7, 25]] and "store" not in frame
    assert frame["sell_by"].tolist() == [pd.Timestamp("2026-03-30"), pd.Timestamp("2026-02-20")]


def test_the_shelf_price_is_offered_before_a_kilograms(answering):
    table, questions = answering("sku,unit price,shelf price\nA,19.60,4.90\nB,7.00,3.50\n")
    assert len(questions) == 1 and table.frame["price"].tolist() == [4.9, 3.5]


@pytest.mark.parametrize(
    ("rows", "stock"),
    [
        ("sku,price,stock,batch | A,2,30,L1 | A,2,30,L2 | B,3,5,L3", [60, 5]),
        ("sku,price,stock,sell by | A,2,30,2026-01-20 | A,2,30,2026-02-20 | B,3,5,", [60, 5]),
        ("sku,price,stock | A,2,30 | A,2,12 | B,3,5", [42, 5]),
        ("sku,price,stock,collection | A,2,30,New | A,2,30,Gifts | B,3,5,New", [30, 5]),
    ],
)
def test_lots_add_up_and_copies_do_not(read, rows, stock):
    assert read(rows.replace(" | ", "\n")).frame["stock"].tolist() == stock


def test_variants_that_give_only_a_surcharge(read):
    frame = read(
        "handle,name,sku,price,cost,surcharge,option value\nm,Mat,,20,8,,Short;Long\nm,,,,,0,Short\n"
        "m,,M-L,,11,7.5,Long\nb,Ball,B1,6,2,,\n"
    ).frame
    assert frame[["item_id", "price", "cost"]].to_numpy().tolist() == [
        ["Mat - Short", 20, 8],
        ["M-L", 27.5, 11],
        ["B1", 6, 2],
    ]
