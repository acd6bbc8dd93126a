"""Tables whose headers say nothing: their values give the roles, and one round of questions the rest."""

import numpy as np
import pandas as pd
import pytest

from dp_core.config.files import FileSettings
from dp_core.files.questions import UnsureError
from dp_core.files.reader import read_frame
from tests.files.tables import dated, sold

WORDS = ["apple", "birch", "cedar", "daisy", "elder", "fennel", "gorse", "hazel", "iris", "juniper", "kale", "lilac"]


def order_lines(seed, rows=240):
    rng = np.random.default_rng(seed)
    item = rng.integers(12, size=rows)
    order = np.sort(rng.integers(rows // 2, size=rows))
    list_price = rng.lognormal(2, 0.8, 12).round(2) + 0.5
    lines = pd.DataFrame(
        {
            "order": 5000 + order,
            "stamp": pd.Timestamp("2025-05-01 08:00") + pd.to_timedelta(order * 197, "min"),
            "customer": [f"K{number}" for number in rng.integers(40, size=rows)[order]],
            "code": [f"P-{100 + 7 * each}" for each in item],
            "name": [f"{WORDS[each].title()} jam" for each in item],
            "shelf": [("Sweet things", "Sour things", "Odd things")[each % 3] for each in item],
            "units": 1 + rng.poisson(0.8, rows),
            "price": list_price[item],
            "cost": (list_price * rng.uniform(0.4, 0.7, 12)).round(2)[item],
        }
    )
    lines["total"] = (lines["price"] * lines["units"]).round(2)
    lines["off"] = (lines["total"] * rng.choice([0, 0, 0, 0.1, 0.25], rows)).round(2)
    return lines.assign(paid=(lines["total"] - lines["off"]).round(2))


def nameless(lines, columns, seed, **saving):
    shuffled = np.random.default_rng(seed).permutation(columns.split()).tolist()
    headers = [f"z{word[::-1]}" for word in WORDS[: len(shuffled)]]
    return lines[shuffled].set_axis(headers, axis=1).to_csv(index=False, **saving)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("columns", "money", "asks"),
    [
        ("order stamp customer code name shelf units price total", "total", False),
        ("order stamp code units price off paid", "paid", False),
        ("stamp name units price", "total", True),
        ("order stamp customer code units total", "total", True),
        ("stamp code name units price cost", "total", True),
        ("order stamp code units price total off paid", "paid", True),
    ],
)
def test_the_likely_reading_is_the_true_one(answering, columns, money, asks, seed):
    lines = order_lines(seed)
    saving = {"sep": ";", "decimal": ","} if seed % 2 else {}
    table, questions = answering(nameless(lines, columns, seed, **saving))
    assert sold(table) == pytest.approx([lines["units"].sum(), lines[money].sum()]) and bool(questions) == asks
    assert table.frame["item_id"].tolist() == lines["code" if "code" in columns else "name"].tolist()
    for name, role in (("cost", "cost"), ("shelf", "category")):
        assert name not in columns or table.frame[role].tolist() == lines[name].tolist()


def test_what_the_values_showed_reads_a_file_too_short_to_show_it():
    lines = order_lines(0)[["stamp", "code", "units", "price", "paid"]].set_axis(WORDS[:5], axis=1)
    first = read_frame(lines, "history", FileSettings(), "UTC")
    with pytest.raises(UnsureError):
        read_frame(lines[:2], "today", FileSettings(), "UTC")
    today = read_frame(lines[:2], "today", FileSettings(layouts=[first.layout]), "UTC")
    assert today.frame["price"].tolist() == first.frame["price"][:2].tolist()


def test_numbered_headers_are_not_taken_for_a_known_layout_with_a_column_more():
    lines = order_lines(0)[["stamp", "code", "units", "price", "total", "name"]]
    numbered = [f"c{number}" for number in range(7)]
    first = read_frame(lines.set_axis(numbered[:6], axis=1), "first", FileSettings(), "UTC")
    shifted = lines.assign(till=1)[["stamp", "code", "till", "units", "price", "total", "name"]]
    later = read_frame(shifted.set_axis(numbered, axis=1), "later", FileSettings(layouts=[first.layout]), "UTC")
    assert sold(later) == sold(first)


def test_a_table_with_no_header_loses_no_row(answering):
    lines = order_lines(1)
    table, questions = answering(nameless(lines, "stamp code units price total", 1, header=False))
    assert not questions and sold(table) == pytest.approx([lines["units"].sum(), lines["total"].sum()])


def test_each_answer_says_what_it_makes_of_the_totals(answering):
    content = "zeit x,ding,wie,was\n2025-06-02,Jug,2,9.00\n2025-06-03,Pot,3,12.00\n"
    _, questions = answering(content)
    money = next(each for each in questions if each.topic == "money")
    assert money.samples["was"] == ["9.00", "12.00"]
    for answer in money.answers[:2]:
        assert sold(answering(content, answer.claim)[0]) == [answer.totals.units, answer.totals.revenue]
    assert {answer.totals.revenue for answer in money.answers[:2]} == {21, 54}


def test_a_long_table_is_tried_on_its_first_rows_and_a_late_doubt_joins_the_same_round(answering, monkeypatch):
    monkeypatch.setattr("dp_core.files.reader.TRIAL_ROWS", 100)
    monkeypatch.setattr("dp_core.files.formats.delimited.SAMPLE_ROWS", 60)
    lines = order_lines(2).assign(status=["Paid"] * 239 + ["Q7"])
    content = lines[["stamp", "code", "units", "price", "status"]].to_csv(index=False, header=[*WORDS[:4], "status"])
    table, questions = answering(content, "called off")
    assert questions[-1].topic == "status status" and questions[0].rows == 60
    assert questions[0].answers[0].totals.units == lines["units"][:60].sum()
    assert sold(table)[0] == lines["units"][:-1].sum()


def test_unknown_words_that_may_be_statuses_and_an_unexplained_discount_are_asked_about(answering):
    lines = order_lines(3)
    lines["state"] = np.where(lines["order"] % 9 == 0, "anulowane", "zrealizowane")
    content = nameless(lines, "order stamp code units price total off state", 3)
    table, questions = answering(content, "called off", "money still to be taken off")
    kept = lines[lines["state"] != "anulowane"]
    assert len(questions) == 2 and sold(table) == pytest.approx([kept["units"].sum(), kept["paid"].sum()])


def test_stores_are_found_where_an_item_comes_once_in_each(answering):
    lines = order_lines(4).drop_duplicates("code")
    rows = lines.merge(pd.DataFrame({"place": [3, 8, 21]}), how="cross").drop(columns="stamp")
    rows = rows.merge(pd.DataFrame({"stamp": pd.date_range("2025-05-01", periods=5)}), how="cross")
    rows["units"] = 1 + np.random.default_rng(0).geometric(0.2, len(rows))
    assert set(answering(nameless(rows, "stamp place code units price", 4))[0].frame["store"]) == {"3", "8", "21"}


def test_six_doubts_make_five_questions(answering):
    rows = ["03/06/2025;Jug;2;1.250;Q7;EUR", "04/06/2025;Pot;3;2.500;Paid;EUR", "04/06/2025;Pot;1;900;Paid;JPY"]
    table, questions = answering("\n".join(["wann;ding;wie;was;status;currency", *rows]), "a comma")
    assert len(questions) == 5 and table.frame["price"].tolist() == [1250, 2500]


def test_several_unknown_statuses_are_one_question(answering):
    rows = dated("sku,qty,price,status | A,1,5,Paid | A,2,5,Z1 | A,4,5,Z2 | A,8,5,Z3")
    table, (question,) = answering(rows, '"Z1" is a return', '"Z3" was called off')
    assert question.several and sold(table) == [3, 15]


def test_an_item_may_be_a_name_with_its_size(answering):
    lines = order_lines(5).assign(size=lambda rows: np.where(rows.index % 3, "Small", "Big"))
    lines["price"] *= np.where(lines["size"] == "Big", 2, 1)
    table, _ = answering(nameless(lines, "stamp name size units price", 5))
    assert table.frame["item_id"].tolist() == (lines["name"] + " - " + lines["size"]).tolist()


def test_a_catalog_in_an_unknown_script_with_a_line_break_in_a_cell(answering):
    rows = (
        'κωδικός,περιγραφή,τιμή 1,αγορά\nT1,Tea,4.50,2.10\nT2,"Rue\nbitter | dry\nloose",6.20,2.50\nT3,Sage,3.10,1.90\n'
    )
    frame = answering(rows, "costs you")[0].frame
    assert frame[["item_id", "price", "cost"]].to_numpy().tolist() == [
        ["T1", 4.5, 2.1],
        ["T2", 6.2, 2.5],
        ["T3", 3.1, 1.9],
    ]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("order id,order date,total\n1,2025-06-02,12.50\n2,2025-06-03,8.20\n", "totals of orders or of days"),
        ("product,units sold,net sales\nJug,40,320\nPot,7,63\n", "summary of a period"),
        ("date,order id,sku,qty,amount\n2025-06-02,1,A,2,\n2025-06-02,1,A,,18\n", "report of orders instead"),
        ("sku,name,stock\nA,Jug,4\n", "with its selling prices"),
    ],
)
def test_a_file_that_cannot_serve_is_told_what_to_export(refusal, content, advice):
    assert advice in refusal(content)
