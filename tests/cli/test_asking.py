"""`init` asks in a terminal, and writes down what it was told and what the numbers showed."""

import io
import shlex

import pandas as pd
import pytest

from dp_core import DataError, Shop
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
    code, said = init(UNCLEAR, typed="1\n7\n2\n1\n\n")
    assert code == 0 and "In all: 3 units for 27.00. On 2025-06-04: 1 units for 7.00." in said
    (layout,) = Workspace.open(tmp_path / "shop").settings().files.layouts
    assert (layout.currency, layout.columns["price"], layout.date_order) == ("EUR", "amount", "dmy")
    assert "2025-06-03,A,10,2" in maxrev("check", tmp_path / "sales.csv", "-w", tmp_path / "shop")[1]


def test_where_no_answer_fits_nothing_is_made(init, tmp_path):
    code, said = init(UNCLEAR, typed="0\n")
    assert code == 1 and "No answer fits" in said and not (tmp_path / "shop").exists()


def test_outside_a_terminal_all_questions_are_printed_with_a_command_that_works(init, maxrev, tmp_path):
    (tmp_path / "list.csv").write_text("kod,cena\nA,4.50\nB,7.20\n")
    code, said = init(UNCLEAR, "--catalog", tmp_path / "list.csv")
    assert code == 1 and "Which is so? (0" not in said and not (tmp_path / "shop").exists()
    assert "5. Which column has the shelf price?" in said and "that would be 2 item(s)" in said
    program, *words = shlex.split(said.splitlines()[-1])
    assert program == "maxrev" and words[-2:] == ["--answers", "1,1,1,1,1"]
    for wrong, cause in (("1,1", "--answers 1,1,1,1,1"), ("1,9,1,1,1", "from 1 to 2"), ("yes", "a number for each")):
        code, said = maxrev(*words[:-1], wrong)
        assert code == 1 and cause in said and not (tmp_path / "shop").exists()
    assert "prices from 4.50 to 7.20" in maxrev(*words)[1]


def test_a_shop_remembers_several_layouts_and_its_inbox_needs_no_answers(init, maxrev, tmp_path):
    init(dated("sku,amount,qty | A,10,2 | B,7,1"), "--answers", "1")
    shop = Shop.open(tmp_path / "shop")
    inbox = shop.workspace.inbox
    (inbox / "web.csv").write_text("date,sku,amount,qty,channel\n2025-06-04,A,15,3,\n")  # the same, with a new column
    (inbox / "till.csv").write_text("dzien,towar,ile,amount\n2025-06-05,A,2,5\n2025-06-05,B,3,7\n")
    (refusal,) = shop.run("2025-06-06").summary["rejected_files"].values()
    assert "To answer: maxrev ingest" in refusal

    reason = (inbox / "rejected" / "till.csv.reason.txt").read_text()
    words = shlex.split(reason.splitlines()[-1].partition(": ")[2])[1:]
    assert words[-1] == "1,1,1" and "5 units for 31.00" in maxrev(*words[:-1], "1,1,2")[1]
    (inbox / "till.csv").write_text("dzien,towar,ile,amount\n2025-06-06,A,4,5\n")
    (inbox / "first.csv").write_text("date,sku,amount,qty\n2025-06-07,A,20,4\n")
    run = shop.run("2025-06-08")
    assert not run.summary["rejected_files"] and len(shop.settings().files.layouts) == 2
    assert [shop.check(path).sales["price"].item() for path in (inbox / "done").glob("[tfw]*")] == [5, 5, 5]
    assert "# " in shop.workspace.config_file.read_text()


def test_a_setting_for_one_call_overrules_what_is_remembered_and_is_not_kept(init, maxrev, tmp_path):
    init("date,sku,price,qty\n03/06/2025,A,2,1\n", "--answers", "1")
    words = ("check", tmp_path / "sales.csv", "-w", tmp_path / "shop")
    assert "2025-03-06,A" in maxrev(*words, "--set", "files.date_order=mdy")[1]
    assert "2025-06-03,A" in maxrev(*words)[1]


def test_stores_and_weeks_must_agree_with_those_that_the_shop_has(init, maxrev, tmp_path):
    init("week,store,sku,price,qty\n2025-W20,Hull,A,2,50\n2025-W21,Hull,A,2,60\n")
    shop = Shop.open(tmp_path / "shop")
    assert shop.settings().period == "week"
    week = pd.DataFrame({"Week ending": ["2025-06-01"], "store": "HULL", "sku": "A", "price": 2, "qty": 70})
    assert shop.check(week).sales[["date", "store"]].to_numpy().tolist() == [[pd.Timestamp("2025-05-26"), "Hull"]]
    with pytest.raises(DataError, match="begin on a Sunday, and the shop's on a Monday"):
        shop.ingest(week.assign(**{"Week ending": "2025-05-31"}))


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
