import io
import re

import pandas as pd
import pytest

from maxrev import Shop
from maxrev.app.words import plain
from tests.screen import CAREFUL, person_at, waiting_shop, words
from tests.shops import DAY, in_stores, plain_catalog, steady_sales


def listed(person, query):
    return [int(number) for number in re.findall(r'">Thing (\d+)</a>', person.open(f"/?{query}").text)]


def prices(shop):
    return shop.find_run().prices.set_index("item_id")["price"]


def with_a_dear_cost(catalog):
    return catalog.assign(cost=catalog["cost"].mask(catalog["item_id"] == "i01", 14.0))


def test_search_filter_and_sort(person):
    assert sorted(listed(person, "q=THING+1")) == [1, 10, 11]
    assert sorted(listed(person, "view=all&category=Jam")) == [1, 4, 7, 10]
    assert listed(person, "view=all&category=Jam&sort=margin") == [10, 7, 4, 1]  # costs rise with the number
    assert listed(person, "view=all&category=Jam&sort=-margin&page=99") == [1, 4, 7, 10]
    assert "Nothing matches" in person.reads("/?q=(&sort=cost&view=x&page=-1")


def test_a_typed_price_shows_its_margin_sales_and_broken_rules_and_the_totals_follow(shop, person):
    before = shop.find_run().summary["new"]["revenue"]
    said = person.decide(11, "set", price="7,00")
    run = shop.find_run()
    units, revenue = run.prices["expected_units"].iloc[11], run.summary["new"]["revenue"]
    assert f"Thing 11 is set to 7.00, with a margin of -7.1% and {units:.1f} units expected." in said  # it costs 7.50
    assert "It breaks its margin floor" in said and "1 new price is under cost" in said
    assert revenue != before and f"Expected revenue a day {revenue:,.0f}" in said
    assert listed(person, "")[0] == 11


@pytest.mark.parametrize("typed", ["", "1,299", "9.999", "-3", "0", "nan", "1e3", "-100%", "٣"])
def test_a_price_that_may_be_a_slip_changes_nothing(shop, person, typed):
    answer = person.send("/?view=all", "/decide", having={"row": "3"}, do="set", price=typed)
    assert 'role="alert"' in answer.text and shop.find_run().id == 1


def test_keep_and_accept_go_to_the_old_price_and_back(shop, person):
    proposed = prices(shop)
    row = int((proposed != 10).to_numpy().argmax())
    person.decide(row, "keep")
    assert prices(shop).iloc[row] == 10 != proposed.iloc[row]
    person.decide(row, "accept")
    assert prices(shop).equals(proposed) and shop.find_run().edits.empty


def test_a_decision_on_a_filter_touches_only_its_items(shop, person):
    proposed = prices(shop)
    person.send("/?view=all&category=Jam", "/decide", having={"category": "Jam"}, do="set", price="+5%", days=7)
    jam = ["i01", "i04", "i07", "i10"]
    assert (prices(shop)[jam] == 10.5).all() and prices(shop).drop(jam).equals(proposed.drop(jam))
    assert {(until - DAY).days for until in shop.find_run().edits["until"]} == {6}


@pytest.mark.parametrize(("do", "price"), [("accept", 14), ("keep", 10)])
def test_a_large_move_comes_first_and_a_second_approval_does_not_let_it_out(tmp_path, do, price):
    shop = waiting_shop(tmp_path / "shop", with_a_dear_cost)
    with person_at(shop.folder) as person:
        page = person.open()
        assert listed(person, "")[0] == 1
        person.send(page, "/approve")
        assert "nothing was done" in words(person.send(page, "/approve")) and prices(shop)["i01"] == 10
        person.decide(1, do)
    assert prices(shop)["i01"] == price and not shop.status()["waiting_items"]


def test_only_approved_prices_are_downloaded(person):
    assert "No prices are approved yet" in person.reads("/download")
    assert person.open("/download/file").status_code == 409
    person.decide(2, "set", price="10.40")
    person.send("/", "/approve")
    person.decide(2, "set", price="10.60")
    assert "are not in this file" in person.reads("/download")
    file = pd.read_csv(io.BytesIO(person.open("/download/file?format=csv").content)).set_index("item_id")
    assert file.loc["i02", "price"] == 10.4 and (file["price"] != file["previous_price"]).all()


def test_in_a_chain_a_decision_is_for_one_store(tmp_path):
    sales = in_stores(steady_sales(), Leeds=1, York=1)
    shop = Shop.create(tmp_path / "chain", sales, plain_catalog(cost=7.0), CAREFUL | {"price_by": "store"})
    shop.run(DAY)
    with person_at(shop.folder) as person:
        person.decide(1, "set", price="10.20")
        assert shop.find_run().edits[["item_id", "store"]].values.tolist() == [["i0", "York"]]
        assert "York: 10.20" in person.reads("/item?id=i0&store=Leeds").replace(" :", ":")
        person.decide(1, "accept")
        assert shop.find_run().edits.empty


def test_an_items_terms_are_saved_and_count_from_the_next_run(shop, person):
    assert "The catalog has 4." in person.reads("/item?id=i00")
    said = words(person.send("/item?id=i00", "/item", cost="4,20", min_price="10.5"))
    assert "changed since this price was made" in said
    row = shop.run(DAY, fresh=True).prices.iloc[0]
    assert (row["cost"], row["price"]) == (4.2, 10.5) and "limited by its min or max" in person.reads("/item?id=i00")
    assert "lowest price is above the highest" in words(person.send("/item?id=i00", "/item", max_price="9"))


def test_rollback_restore_and_undo_are_recorded_and_never_go_back_twice(shop, person):
    shop.approve()
    shop.approve(shop.edit(None, {"i02": 10.4}).id)
    page = person.open("/history")
    person.send(page, "/history/rollback", note="a slip")
    assert "nothing was done" in words(person.send(page, "/history/rollback"))
    assert shop.status()["current"] == {"date": str(DAY), "revision": 1}
    person.send("/history", "/history/restore")
    assert (prices(shop) == 10).all() and "Nothing new goes out" in person.reads()
    person.send("/history", "/history/resume")
    said = words(person.send("/history", "/history/undo", delivery=2))
    assert not shop.status()["paused"] and shop.status()["catalog_loaded"] is None
    assert all(each in said for each in ("Rolled back the prices", "a slip", "Restored", "Took a file back"))


def test_messages_name_buttons_and_fields_in_place_of_commands_and_settings():
    assert plain("Raise rules.max_change for 1 item(s). First: maxrev resume") == (
        "Raise “Largest change at a time” for 1 item. First: resume, under History"
    )
    assert plain("12 item(s) have no cost: assumed_margin.") == "12 items have no cost."
