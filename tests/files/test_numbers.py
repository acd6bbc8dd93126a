import numpy as np
import pytest


def catalog(*prices):
    return "item_id;price\n" + "".join(f"i{row};{price}\n" for row, price in enumerate(prices))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["19,99", "1.999"], [19.99, 1999]),
        (["19.99", "1.999"], [19.99, 1.999]),
        (["1.999,00", "5"], [1999, 5]),
        (["$1,999.00", "$ 2", "3.50 USD"], [1999, 2, 3.5]),
        (["1\u00a0234,5 €", "EUR 12,-"], [1234.5, 12]),
        (["CHF 1'234.50"], [1234.5]),
        (["Rs. 1,23,456.00"], [123456]),
        (["0.999", "1.999"], [0.999, 1.999]),
        (["1,234,567", "1,999"], [1234567, 1999]),
        (["3.4E-01", ".5", "\uff11\uff12"], [0.34, 0.5, 12]),
        (["", "n/a", "NaN", "-", "0", "2"], [np.nan] * 5 + [2]),
    ],
)
def test_the_column_decides_the_format(read, cells, expected):
    table = read(catalog(*cells))
    np.testing.assert_array_equal(table.frame["price"], expected)
    assert table.rejected.empty


@pytest.mark.parametrize("cells", [["1.999", "5"], ["1,999"], ["19,99", "4.50"]])
def test_ambiguity_names_column_value_and_setting(refusal, cells):
    message = refusal(catalog(*cells))
    assert all(part in message for part in ("'price'", cells[0], "files.decimal="))


@pytest.mark.parametrize(("cell", "decimal", "price"), [("1.999", ".", 1.999), ("1.999", ",", 1999), ("4.5", ",", 4.5)])
def test_the_setting_settles_only_what_is_open(read, cell, decimal, price):
    assert read(catalog(cell), decimal=decimal).frame["price"].tolist() == [price]


@pytest.mark.parametrize("cell", ["about 3", "inf", "1e999", "#DIV/0!", "1.2.3", "5%", "(3", "3 4", "-3", "4,50"])
def test_a_bad_cell_rejects_its_row(read, cell):
    table = read(catalog(*["1.50"] * 30, cell))
    assert len(table.frame) == 30
    assert table.rejected["line"].tolist() == [32]
    assert cell in table.rejected["reason"][0]


@pytest.mark.parametrize("cell", ["-2", "(2)", "2-", "\u22122", "-2 pcs"])
def test_returns(read, cell):
    assert read(f"date,item_id,price,units\n2025-01-01,a,3,{cell}\n").frame["units"].tolist() == [-2]


def test_mixed_currencies_are_refused(refusal):
    assert "one currency" in refusal(catalog("$1.50", "€1.50"))
