"""What a plain table's columns and rows mean. Each case is a table and the units and revenue that it comes to."""

import numpy as np
import pandas as pd
import pytest

from dp_core.config.files import FileSettings
from dp_core.data.sales import as_delivery
from dp_core.errors import DataError
from dp_core.files.questions import UnsureError
from dp_core.files.reader import read_frame
from tests.files.tables import dated, sold

MONEY = {
    "a total called sales": ("SKU,Sales,Qty | A,4,1 | A,12,3 | A,8,2", 6, 24),
    "a total called price": ("sku,price,qty | A,4,1 | A,12,3 | A,8,2", 6, 24),
    "a price called total": ("sku,total,qty | A,4,1 | A,4,3 | A,4,2", 6, 24),
    "a price called amount": ("sku,amount,qty | A,4,1 | A,4,3", 4, 16),
    "price and total swapped": ("sku,unit price,line total,qty | A,12,4,3 | B,10,5,2", 5, 22),
    "a dearer item bought in twos": ("sku,price,qty | A,4,1 | B,8,2 | C,12,3", 6, 56),
    "a total with tax": ("sku,price,qty,total | A,4,1,4.80 | B,5,2,12 | C,10,3,36", 6, 44),
    "a total with carriage": ("sku,price,qty,shipping,total | A,4,1,2,6 | B,5,2,0,10 | C,10,3,5,35", 6, 44),
    "a total under the price": ("sku,price,qty,line total | A,4,1,4 | A,4,5,15 | A,4,2,8", 8, 27),
    "the order's total": ("order,sku,price,qty,total | 1,A,4,1,14 | 1,B,5,2,14 | 2,A,4,2,8", 5, 22),
    "gross and net": ("sku,qty,gross sales,discounts,net sales | A,2,10,-2,8 | A,1,5,0,5", 3, 13),
    "a price that was paid": ("sku,list price,price paid,qty | A,4,3,2 | A,4,4,1", 3, 10),
    "no quantity in a till's log": ("receipt,item,price | 1,Tea,2 | 1,Tea,2 | 2,Bun,3", 3, 7),
    "cents": ("sku,price_cents,qty | A,450,2", 2, 9),
    "units with three decimals": ("sku,price,qty | A,4.50,2.000 | A,4.50,1.000", 3, 13.5),
}
DISCOUNTS = {
    "off the line, by its total": ("sku,qty,unit price,discount,line total | A,2,5,0,10 | A,4,5,6,14", 6, 24),
    "off each unit, by its total": ("sku,qty,unit price,discount,total | A,2,5,0,10 | A,4,5,1,16", 6, 26),
    "a percentage, by its total": ("sku,qty,unit price,discount,total | A,4,50,10,180", 4, 180),
    "by a total with tax": ("sku,qty,price,discount,tax,total | A,4,50,10,19,209", 4, 190),
    "a percentage, by its header": ("sku,qty,price,discount % | A,4,50,10 | A,1,50,", 5, 230),
    "a percentage, by its sign": ("sku,qty,price,rabatt | A,4,50,10%", 4, 180),
    "a fraction, by its size": ("sku,qty,price,discount | A,10,30,0.15 | B,5,20,0", 15, 355),
    "in the total already": ("sku,qty,sales,discount | A,2,100,0 | A,2,80,0.2", 4, 180),
    "in the price already": ("sku,qty,price,discount amount | A,1,50,0 | A,2,40,20", 3, 130),
    "not yet in the total": ("sku,qty,subtotal,discount amount | A,2,100,10", 2, 90),
    "for a whole order": ("order,sku,qty,price,order discount amount | 1,A,1,30,8 | 1,B,2,5,8", 3, 32),
    "two that add up": ("sku,qty,price,store discount,coupon amount,net sales | A,2,10,1.00,3,16", 2, 16),
    "only a flag": ("sku,qty,price,discount applied | A,2,10,True | A,1,10,False", 3, 30),
}
STATUSES = {
    "cancelled, failed and refunded": (
        "order id,order status,sku,qty,price | 1,Complete,A,2,5 | 2,Canceled,A,9,5 | 3,Failed,A,7,5 | 4,Refunded,A,4,5",
        2,
        10,
    ),
    "under any header": ("sku,qty,price,zustand | A,2,5,Bezahlt | A,9,5,Storniert", 2, 10),
    "returns as a type": ("type,sku,qty,line total | Sale,A,3,15 | Return,A,1,5 | Fee,,,2", 2, 10),
    "a return with a negative price": ("type,sku,qty,price | Sale,A,3,5 | Refund,A,1,-5", 2, 10),
    "returns under their own header": ("sku,qty,price,Sale or Return | A,3,5,sale | A,1,5,return", 2, 10),
    "a void flag": ("sku,qty,price,Void? | A,2,5,false | A,9,5,true", 2, 10),
    "a void that reverses its line": ("sku,qty,price,status | A,5,5,Closed | A,-3,5,Void", 2, 10),
    "a date of cancellation": ("sku,qty,price,cancelled at | A,2,5, | A,9,5,2025-06-20", 2, 10),
    "returned units": ("sku,qty,line total,returned qty | A,5,25,3", 2, 10),
    "a refund of the whole line": ("sku,qty,price,refund amount | A,2,5,1.50 | A,3,5,15", 2, 10),
    "a supplier's delivery": ("transaction type,sku,qty,price | Sale,A,2,5 | Purchase,A,90,3", 2, 10),
    "a way of paying": ("type,sku,qty,price | TRANSFER,A,1,5 | CASH,A,1,5", 2, 10),
    "a state of the union": ("state,sku,qty,price | TX,A,1,5 | OR,A,1,5", 2, 10),
    "carriage": ("StockCode,Description,Quantity,UnitPrice | 71,Jug,2,5 | X9,Carriage,1,40", 2, 10),
    "one currency": ("sku,qty,price,currency | A,1,5,eur | A,1,5,EUR", 2, 10),
}
LANGUAGES = {
    "German": "Belegdatum;Artikel-Nr.;Menge;Gesamtbetrag",
    "French": "Date de vente;Réf. produit;Qté vendue;Montant",
    "Spanish": "Fecha de venta;Código del artículo;Cantidad;Importe",
    "Portuguese": "Data da venda;Código do produto;Qtde;Valor total",
    "Italian": "Data vendita;Codice articolo;Quantità;Importo",
    "Dutch": "Verkoopdatum;Artikelcode;Aantal;Totaalbedrag",
}


@pytest.mark.parametrize("case", MONEY | DISCOUNTS | STATUSES)
def test_what_was_sold(read, case):
    rows, *totals = (MONEY | DISCOUNTS | STATUSES)[case]
    assert sold(read(dated(rows))) == pytest.approx(totals)


@pytest.mark.parametrize("language", LANGUAGES)
def test_common_headers_in_other_languages(read, language):
    table = read(f"{LANGUAGES[language]}\n23.06.2025;A;2;9,00\n24.06.2025;A;1;4,50\n")
    assert sold(table) == [3, 13.5] and set(table.frame["item_id"]) == {"A"}


@pytest.mark.parametrize(
    ("rows", "named", "setting", "totals"),
    [
        ("sku,qty,price,currency | A,2,5,USD | A,1,5,USD | A,1,700,JPY", '"USD", "JPY"', 'currency="USD"', [3, 15]),
        ("sku,qty,price,status | A,2,5,Paid | A,1,5,Z4", '"Z4"', 'statuses.Z4="sale"', [3, 15]),
        ("sku,qty,price,discount | A,2,100,10 | B,1,200,20", '"10", "20"', 'discount="percent"', [3, 340]),
        ("sku,qty,amount | A,2,10 | B,1,7", "'amount'", 'revenue="amount"', [3, 17]),
        ("sku,qty,price,line total | A,2,5,31 | B,1,7,2", "line 2", 'revenue="line total"', [3, 33]),
        ("sku,qty,Kasse | A,2,9 | A,4,18", '"Kasse" ("9", "18")', 'revenue="Kasse"', [6, 27]),
        ("sku,Verk,price | A,2,4.5 | A,4,4.5", '"Verk" ("2", "4")', 'units="Verk"', [6, 27]),
    ],
)
def test_a_doubt_shows_its_values_and_a_setting_that_reads_the_file_right(read, rows, named, setting, totals):
    with pytest.raises(UnsureError) as caught:
        read(dated(rows))
    assert named in str(caught.value) and f".{setting}'" in str(caught.value)
    likely = caught.value.questions[0].answers[0]
    assert (
        sold(read(dated(rows), **likely.reading.model_dump())) == totals == [likely.totals.units, likely.totals.revenue]
    )


def test_an_orders_total_is_not_offered_as_the_lines(refusal):
    said = refusal(dated("order,sku,qty,total | 1,A,1,14 | 1,B,2,14"))
    assert "the order's total" in said and 'revenue="total"' not in said


def test_a_setting_that_the_numbers_contradict_is_refused(refusal):
    said = refusal(dated("sku,Sales,qty | A,4,1 | A,12,3 | A,8,2"), columns={"price": "Sales"})
    assert "rises in step" in said and 'revenue="Sales"' in said


def test_a_message_lists_every_header(refusal):
    assert '"the one"' in refusal(dated(f"sku,{'other,' * 30}the one | A,{'x,' * 30}x"))


@pytest.mark.parametrize("seed", range(12))
def test_noisy_prices_and_totals_are_told_apart_under_the_wrong_header(seed):
    rng = np.random.default_rng(seed)
    item = rng.integers(8, size=120)
    price = (rng.lognormal(2, 1, 8)[item] * rng.choice([1, 1, 0.9, 0.7], 120)).round(2)
    units = 1 + rng.poisson(rng.uniform(0.5, 30) * (price / pd.Series(price).groupby(item).transform("max")) ** -2)
    lines = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=120), "sku": item, "qty": units})
    for header in ("price", "sales", "amount"):
        for money in (price, price * units):
            table = read_frame(lines.assign(**{header: money}), "lines", FileSettings(), "UTC")
            np.testing.assert_allclose(table.frame["price"], price)


def test_the_cost_of_a_line_becomes_that_of_a_unit(read):
    assert read(dated("sku,price,qty,cost | A,4,1,3 | A,4,3,9 | A,4,2,6")).frame["cost"].tolist() == [3, 3, 3]


@pytest.mark.parametrize(("header", "cells", "units"), [("docket", "12", 2), ("remark", "ab", 2), ("remark", "aa", 1)])
def test_rows_are_copies_only_if_they_agree_in_every_column(read, header, cells, units):
    rows = pd.DataFrame({"date": "2025-06-02", "item_id": "A", "price": 2, "units": 1, header: list(cells)})
    for frame in (rows, read(rows.to_csv(index=False)).frame, read(rows.to_parquet()).frame):
        assert as_delivery(frame, "UTC").as_frame()["units"].tolist() == [units]


def test_a_ticket_number_makes_lines_that_a_later_file_adds_to(read):
    assert "order_id" in read(dated("ticket_number,article,Quantity,unit_price | 7,BUN,1,2")).frame


STOCK_LIST = "sku,name,price,quantity,created_at\nA,Jug,8,12,2025-01-05 09:00\nB,Pot,9,0,2025-02-07 10:00\n"


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (STOCK_LIST, "catalog"),
        ("sku,price,cost,quantity\nA,8,3,12\n", "catalog"),
        (STOCK_LIST + "A,Jug,8,1,2025-03-01 11:00\n", "sales"),
        ("sku,price,quantity,created_at\nA,8,1,2025-01-05 09:00\nB,9,2,2025-01-05 10:00\n", "sales"),
        ("Nr. Venda,Emissão,Loja,Produto,Qtd,Preço\n1,23/06/2025,Sul,Jarro,2,8\n", "sales"),
        ("year,month,day,sku,price,units\n2025,6,2,A,8,1\n", "sales"),
    ],
)
def test_the_content_tells_the_kind_unless_it_is_given(read, content, kind):
    assert read(content).kind == kind
    assert read(content, kind="catalog").kind == "catalog"


def test_a_catalog_keeps_its_stock_and_can_be_read_as_sales(read):
    assert read(STOCK_LIST).frame["stock"].tolist() == [12, 0]
    forced = read(STOCK_LIST, kind="sales")
    assert sold(forced) == [12, 96] and "does not look like that" in forced.notes[0]


def test_dated_rows_without_units_are_no_catalog(refusal):
    assert "Which column has the units sold?" in refusal(dated("sku,price | A,2 | A,2 | A,2"))


def test_a_catalogs_status_sale_price_and_discount(read, refusal):
    frame = read("sku,price,special price,status\nA,8,6,Active\nB,9,,Discontinued\n").frame
    assert frame[["price", "promo", "published"]].to_numpy().tolist() == [[6, True, True], [9, False, False]]
    assert read("sku,price,discount\nA,8,10%\nB,9,0\n").frame["promo"].tolist() == [True, False]
    assert '"K"' in refusal("sku,price,status\nA,8,Active\nB,9,K\n")


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("sku,product id,name,price,qty | A,1,Jug,2,1 | ,2,Pot,2,1 | ,,Pan,2,1", ["A", "2", "Pan"]),
        ("item_name,size,item_price,quantity | Tea,S,2,1 | Tea,L,3,1", ["Tea - S", "Tea - L"]),
        ("id,description,price,qty | 1,Jug,2,1 | 1,Pot,3,1 | 2,Jug,2,1", ["Jug", "Pot", "Jug"]),
        ("id,description,price,qty | 1,Jug,2,1 | 2,Pot,3,1 | 1,Jug,2,1", ["1", "2", "1"]),
        ("order id,item_id,sku,price,qty | 1,901,JUG,2,1 | 2,902,JUG,2,1", ["JUG", "JUG"]),
        ("item id,name,price,qty | 5E+17,Jug,2,1 | 5E+17,Pot,3,1", ["Jug", "Pot"]),
    ],
)
def test_every_row_gets_an_id_that_tells_its_item(read, rows, ids):
    assert read(dated(rows)).frame["item_id"].tolist() == ids


def test_one_column_for_each_day(read):
    table = read("SKU,Price,Total,23/06/2025,24/06/2025\nA,4,5,2,3\nB,6,1,,1\nTotal,,6,2,4\n")
    assert sold(table) == [6, 26] and table.frame["date"].dt.day.tolist() == [23, 24, 24]
    assert sold(read("SKU,Price,45831,45832\nA,4,2,3\n")) == [5, 20]
    with pytest.raises(DataError, match="no column for price"):
        read("SKU,2025-06-23,2025-06-24\nA,2,3\n")
