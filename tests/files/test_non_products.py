import pytest


def sales(*lines):
    return "date,price,units,item_id,name\n" + "".join(f"2025-01-01,2,1,{line}\n" for line in ("a,Tea", *lines))


@pytest.mark.parametrize(
    "line",
    [
        *("POST,POSTAGE", "9001,Shipping fee", "D,Discount", "M,Manual", "B,Adjust bad debt", "BANK CHARGES,"),
        *("EBAYFEE,eBay fee", "GC25,Gift Card - $25.00", "Tip,Tip", "Custom Amount,", "SHIPPING,Parcel to France"),
    ],
)
def test_a_charge_is_set_aside_and_counted(read, line):
    table = read(sales(line, line), max_rejected_share=0)
    assert table.frame["item_id"].tolist() == ["a"]
    assert table.rejected["line"].tolist() == [3, 4]
    assert "2 line(s) that are not products" in table.notes[0]


@pytest.mark.parametrize(
    "line",
    [
        *("POST,Fence post", "BK-12,Manual", "7,Tip", "M,Medium coffee", "D,", "8,Gift card holder", "Coffee,Coffee"),
        *("9,Shipping box", "10,Postage stamp album", "Toffee,Toffee", "11,Discount sticker roll"),
    ],
)
def test_a_product_with_a_similar_name_stays(read, line):
    assert len(read(sales(line)).frame) == 2


def test_an_id_is_judged_by_all_its_lines(read):
    assert read(sales("a,discount", "POST,", "POST,Postage")).frame["item_id"].tolist() == ["a", "a"]


def test_the_settings_add_and_exempt(read):
    content = sales("W(1),Wrapping", "5,Deposit 25c", "6,Gift card", "7,No deposit")
    table = read(content, non_products=["w(1)", "deposit*"], products=["6"])
    assert table.frame["item_id"].tolist() == ["a", "6", "7"]


def test_ids_that_differ_in_case_are_reported(read):
    assert '"85A" and "85a"' in read(sales("85A,Mug", "85a,Mug")).notes[0]
