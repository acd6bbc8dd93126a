"""`init` asks in a terminal, and writes down what it was told and what the numbers showed."""

import io

import pytest

from dp_core.store.workspace import Workspace
from tests.files.tables import dated

UNCLEAR = "date,sku,qty,amount,currency\n03/06/2025,A,2,10,EUR\n04/06/2025,B,1,7,EUR\n04/06/2025,B,1,900,JPY\n"


@pytest.fixture
def init(tmp_path, maxrev, monkeypatch):
    def run(sales, *words, typed=None):
        (tmp_path / "sales.csv").write_text(sales)
        if typed is not None:
            monkeypatch.setattr("maxrev.asking.has_terminal", lambda: True)
        monkeypatch.setattr("sys.stdin", io.StringIO(typed or "1\n" * 9))
        return maxrev("init", tmp_path / "shop", "--sales", tmp_path / "sales.csv", *words)

    return run


def test_the_answers_are_written_and_read_the_next_file(init, maxrev, tmp_path):
    assert init(UNCLEAR, typed="1\n7\n2\n1\n")[0] == 0
    files = Workspace.open(tmp_path / "shop").settings().files
    assert (files.currency, files.columns, files.date_order) == ("EUR", {"price": "amount"}, "dmy")
    assert "2025-06-03,A,10,2" in maxrev("check", tmp_path / "sales.csv", "-w", tmp_path / "shop")[1]


@pytest.mark.parametrize("typed", [None, "0\n"], ids=["no terminal", "no answer fits"])
def test_without_an_answer_nothing_is_made(init, tmp_path, typed):
    code, said = init(UNCLEAR, typed=typed)
    assert code == 1 and """--set 'files.currency="EUR"'""" in said and not (tmp_path / "shop").exists()
    assert ("Which is so" in said) == (typed is not None)


def test_what_the_history_showed_holds_for_a_day_too_short_to_show_it(init, maxrev, tmp_path):
    init(dated("sku,price,qty | A,4,1 | A,12,3 | A,8,2"))
    (tmp_path / "day.csv").write_text("date,sku,price,qty\n2025-06-05,A,20,5\n")
    assert "2025-06-05,A,4,5" in maxrev("check", tmp_path / "day.csv", "-w", tmp_path / "shop")[1]


def test_sales_that_go_by_name_are_matched_to_the_catalog(init, maxrev, tmp_path):
    (tmp_path / "catalog.csv").write_text("sku,name,price\nJ1,Jug,8\nP1,Pot,9\nP2,Pot,12\n")
    sales = dated("item name,price,qty | Jug,8,1 | Pot,9,1")
    assert "'Jug' is 'J1'" in init(sales, "--catalog", tmp_path / "catalog.csv")[1]
    printed = maxrev("check", tmp_path / "sales.csv", "-w", tmp_path / "shop")[1]
    assert "2025-06-02,J1,8,1" in printed and "2025-06-03,Pot,9,1" in printed


@pytest.mark.parametrize(("typed", "margin"), [("250\n30\n", 0.3), ("\n", 0.45), (None, 0.45)])
def test_with_no_costs_it_asks_for_the_margin_or_says_what_it_assumed(init, tmp_path, typed, margin):
    code, said = init(dated("sku,price,qty | A,4,1 | B,4,3"), typed=typed)
    assert code == 0 and f"earn {margin:.0%} of its price" in " ".join(said.split())
    assert Workspace.open(tmp_path / "shop").settings().assumed_margin == margin
