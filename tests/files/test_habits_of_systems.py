"""Ways in which tills and marketplaces write their exports, each in a small table of our own."""

import pytest

from tests.files.tables import dated, sold


@pytest.mark.parametrize("written", ["SAR 20.50", "20.50 KES", "S/ 20.50", "NT$20.50", "20.50 ₾"])
def test_money_in_any_currency(read, written):
    assert read(f"sku,price\nA,{written}\n").frame["price"].tolist() == [20.5]


def test_a_cost_in_a_rare_currency_is_not_mixed_with_the_prices(read):
    assert read("sku,price (NGN),cost (GHS)\nA,900,8\n").frame["cost"].isna().all()
    assert read("sku,price (NGN),pen cost\nA,900,400\n").frame["cost"].tolist() == [400]


@pytest.mark.parametrize(("header", "again"), [("receipt", "{}"), ("receipt", ""), ("kuitti", "{}")])
def test_an_order_may_be_dated_on_its_first_line_only(read, header, again):
    rows = ["7,2025-06-02,A,1,4", f"{again.format(7)},,B,2,5", "8,2025-06-03,A,1,4", f"{again.format(8)},,C,1,9"]
    frame = read("\n".join([f"{header},date,sku,qty,price", *rows])).frame
    assert frame["date"].dt.day.tolist() == [2, 2, 3, 3] and frame["order_id"].tolist() == list("7788")


def test_an_undated_order_takes_no_other_orders_date(read):
    table = read("receipt,date,sku,qty,price\n7,2025-06-02,A,1,4\n8,,B,2,5\n", max_rejected_share=0.5)
    assert sold(table) == [1, 4] and "is not a date" in table.rejected["reason"][0]


def test_a_row_that_describes_the_columns_is_no_sale_and_raises_no_question(read):
    described = "When the order was placed,The seller's code,How many were bought,The price of 1 unit,Its state"
    assert sold(read(f"date,sku,qty,price,order status\n{described}\n2025-06-02,A,2,4,Zeta\n")) == [2, 8]


def test_a_discount_that_repays_the_carriage_is_not_off_the_price(read):
    header = "sku,qty,price,shipping cost,discount"
    assert sold(read(dated(f"{header} | A,1,50,4,4.8 | B,1,30,6,7.2 | C,1,20,4,0"))) == [3, 100]
    assert sold(read(dated(f"{header} amount | A,1,50,4,12.5 | B,1,30,6,7.5 | C,1,20,4,0"))) == [3, 80]


def test_a_status_in_a_sentence_that_speaks_of_a_refund_is_asked_about(answering):
    rows = "sku,qty,price,estado | A,1,5,Entregado | A,2,5,Cancelada | A,4,5,Con reembolso al final | A,8,5,Otra cosa"
    table, (question,) = answering(dated(rows))
    assert "Otra cosa" not in question.text and sold(table) == [9, 45]


def test_a_known_word_under_an_unknown_header_makes_the_likely_answer(answering):
    rows = [f"2025-06-0{day},Teh,2,1.50,{'Dibatalkan' if day == 3 else 'Selesai'}" for day in range(1, 8)]
    content = "\n".join(["tanggal,barang,banyak,harga,keadaan", *rows])
    assert sold(answering(content, "price of one unit")[0]) == [12, 18]
    assert sold(answering(content, "price of one unit", "every row")[0]) == [14, 21]


def test_sales_of_things_that_exist_once_are_no_catalog(answering):
    rows = "date of sale,description,item price\n2025-06-02,Red coat,42\n2025-06-03,Old boots,18\n"
    assert sold(answering(rows)[0]) == [2, 60]


def test_a_blank_column_of_skus_does_not_make_sales_a_catalog(answering):
    lines = ((1, "Øl", 1, 25), (1, "Te", 3, 9), (2, "Øl", 2, 25), (2, "Te", 1, 9), (3, "Øl", 1, 25), (3, "Te", 1, 9))
    rows = [f"2025-06-0{day},,{name},{units},{price * units}" for day, name, units, price in lines]
    table, _ = answering("\n".join(["Dato,SKU,Navn,Antal,Pris", *rows]))
    assert table.kind == "sales" and sold(table) == [9, 145]


def test_where_few_rows_have_a_sku_the_names_are_looked_for(answering):
    goods = (("", "Trà xanh", 4), ("", "Cà phê sữa", 7), ("K1", "Bánh mì", 2))
    rows = [f"2025-06-0{day},{sku},{name},1,{price}" for day in (1, 2, 3) for sku, name, price in goods]
    table, _ = answering("\n".join(["date,sku,tên,qty,price", *rows]))
    assert set(table.frame["item_id"]) == {"Trà xanh", "Cà phê sữa", "K1"}


def test_a_reference_that_many_products_share_is_no_id(read):
    rows = "name,reference,price\nBolt,H-1,1\nNut,H-1,2\nFuse,H-2,3\nRelay,H-2,4\n"
    assert read(rows).frame["item_id"].tolist() == ["Bolt", "Nut", "Fuse", "Relay"]


def test_a_bundles_parts_are_not_its_variants(read):
    table = read("sku,part sku,name,price\nA,,Jug,8\nB,,Cup,3\nS,,Set,10\nS,A,,\nS,B,,\n")
    assert table.frame.dropna(subset="price")["item_id"].tolist() == ["A", "B", "S"]
    assert not any("part sku' as item_id" in note for note in table.notes)


def test_in_a_currency_of_large_numbers_the_round_column_is_the_likely_price(answering):
    rows = ["D1,315000,139250.5", "D2,395000,181333.33", "Q1,120000,61000", "Q2,520000,240812.5"]
    assert answering("\n".join(["mã,giá 1,giá 2", *rows]))[0].frame["price"].tolist() == [315e3, 395e3, 120e3, 520e3]


def test_a_nearly_blank_namesake_of_a_column_raises_no_question(read):
    assert sold(read(dated("sku,units,price,units | A,2,5, | B,1,5, | C,3,5,1"))) == [6, 30]
