import pandas as pd
import pytest

from dp_core import DataError, PricingError, Shop
from flows import controls
from tests.shops import DAY, IDS, UNHURRIED, contents, in_stores, later, plain_catalog, read_prices, steady_sales

CATALOG = plain_catalog(cost=7.0, category="tea", family=["pot", "pot", None, None, None, None])


def shop_with(tmp_path, publication="approve-on-trip", sales=None, catalog=CATALOG, **settings):
    settings |= {"objective": "profit", "safety": {"publication": publication}, "exports": [{"path": "out.csv"}]}
    settings["rules"] = UNHURRIED["rules"] | {"min_basket_margin": 0.3} | settings.get("rules", {})
    shop = Shop.create(tmp_path / "shop", steady_sales() if sales is None else sales, catalog, settings)
    return shop, shop.run(DAY)


def latest(shop):
    return read_prices(shop.workspace.latest_prices)


def next_day(shop, day, catalog=None):
    """Sell at the published prices, and price the morning after."""
    shelf = latest(shop)["price"][IDS].to_numpy() if shop.workspace.latest_prices.exists() else 10.0
    shop.ingest([steady_sales(shelf, 1, later(day)), CATALOG.assign(price=shelf) if catalog is None else catalog])
    return shop.run(later(day))


def row(run, item):
    return run.prices.set_index("item_id").loc[item]


def test_an_edit_changes_its_price_alone_and_waits(tmp_path):
    shop, first = shop_with(tmp_path)
    published = contents(shop.workspace.prices) | contents(shop.folder / "out.csv")
    run = shop.edit(first.id, {"i4": 9.5}, by="buyer", note="the rival")
    assert (run.status, run.revision) == ("waiting", 2) and all(
        path.read_bytes() == data for path, data in published.items()
    )
    assert (run.prices["price"] != first.prices["price"]).tolist() == [item == "i4" for item in IDS]
    before, after = row(first, "i4"), row(run, "i4")
    assert after["margin"] == pytest.approx(2.5 / 9.5) and after["expected_units"] > before["expected_units"]
    assert row(run, "i5")["expected_units"] < row(first, "i5")["expected_units"]  # it is a substitute
    assert after["reason"] == "Cut: edited by hand, and stands until 2025-03-16" and run.summary["cut"] == 1
    assert shop.shortfalls(DAY) == []
    assert shop.approve(run.id).exports[0].rows == 6 and read_prices(shop.folder / "out.csv").loc["i4", "price"] == 9.5
    assert ("buyer", "edit", "'i4': the rival") in [
        (each["who"], each["action"], each["note"]) for each in shop.status()["events"]
    ]


def test_any_price_is_allowed_and_the_rules_that_it_breaks_are_named_every_day(tmp_path):
    shop, run = shop_with(tmp_path)
    run = shop.edit(run.id, {"i0": 6.0, "i5": 10.01})
    assert run.edits["breaks"].tolist() == [
        ["min_item_margin", "family", "anchor_band", "min_basket_margin", "max_change"],
        ["min_basket_margin", "min_change"],
    ]
    assert "relaxed min_item_margin, family" in row(run, "i0")["reason"]
    shop.approve(run.id)
    after = row(next_day(shop, 1), "i0")
    assert after["price"] == 6 and all(rule in after["reason"] for rule in ("edited", "min_item_margin", "family"))


def test_a_second_edit_keeps_the_first_and_may_mend_it(tmp_path):
    shop, run = shop_with(tmp_path)
    run = shop.edit(run.id, {"i0": 10.9})
    assert run.edits["breaks"].tolist() == [["family"]]
    run = shop.edit(run.id, {"i1": 10.9}, days=2)
    assert run.edits["breaks"].tolist() == [[], []] and run.edits["until"].tolist() == [later(13), later(1)]


def test_it_stands_for_its_days_and_is_then_left_by_the_usual_steps(tmp_path):
    shop, run = shop_with(tmp_path, rules={"min_basket_margin": 0.0})
    shop.approve(shop.edit(run.id, {"i4": 14.0}, days=3).id)
    days = [row(next_day(shop, day), "i4") for day in (1, 2, 3)]
    assert [each["group"] for each in days] == ["fixed", "fixed", "ts"] and [each["price"] for each in days[:2]] == [
        14,
        14,
    ]
    assert 14 * 0.9 <= days[2]["price"] <= 14 * 1.1 and "edited" not in days[2]["reason"]
    assert all("byte for byte" in shop.run(later(day)).outcome.verdict for day in range(4))
    assert shop.run(DAY).id == 2 and shop.doctor(shop.folder)[1].verdict == "ok"


def test_neither_a_fresh_run_nor_a_pause_nor_a_day_off_the_list_undoes_it(tmp_path):
    shop, run = shop_with(tmp_path)
    shop.approve(shop.edit(run.id, {"i4": 9.5}).id)
    assert row(shop.run(DAY, fresh=True), "i4")["price"] == 9.5
    catalog = CATALOG.assign(price=latest(shop)["price"].to_numpy())
    shop.pause()
    next_day(shop, 1)
    shop.resume()
    assert "i4" not in set(next_day(shop, 2, catalog.drop(index=4)).prices["item_id"])
    shop.ingest(catalog)
    assert "edited" in row(shop.run(later(3)), "i4")["reason"]


def test_a_newer_price_of_the_owners_ends_it_for_good(tmp_path):
    shop, run = shop_with(tmp_path)
    shop.approve(shop.edit(run.id, {"i4": 9.5}).id)
    run = next_day(shop, 1, CATALOG.assign(price=latest(shop)["price"].replace(9.5, 11.0).to_numpy()))
    assert row(run, "i4")["price"] > 9.5 and "The edit of 1 item(s), such as 'i4' has ended" in str(
        run.summary["notes"]
    )
    assert next_day(shop, 2).edits.empty


def test_it_rests_during_a_promotion(tmp_path):
    shop, run = shop_with(tmp_path)
    shop.approve(shop.edit(run.id, {"i4": 9.5}).id)
    regular = CATALOG.assign(price=latest(shop)["price"].to_numpy(), promo=0)
    on_offer = regular.copy()
    on_offer.loc[4, ["price", "promo"]] = (8.0, 1)
    assert row(next_day(shop, 1, on_offer), "i4")["price"] == 8
    assert "edited" in row(next_day(shop, 2, regular), "i4")["reason"]


@pytest.mark.parametrize("fate", ["left", "rejected", "rolled back"])
def test_an_edit_that_is_not_in_force_leaves_no_trace(tmp_path, fate):
    shop, run = shop_with(tmp_path)
    unedited = shop_with(tmp_path / "other")[0]
    edited = shop.edit(shop.edit(run.id, {"i4": 9.5}).id, {"i5": 9.5})
    if fate == "rejected":
        shop.reject(edited.id)
        assert shop.find_run().id == run.id
    if fate == "rolled back":
        shop.approve(edited.id)
        shop.rollback()
    after = next_day(shop, 1)
    assert after.prices["price"].equals(next_day(unedited, 1).prices["price"]) and after.edits.empty
    assert ("never approved" in str(after.summary["notes"])) == (fate == "left")
    assert shop.run(DAY).id == run.id and shop.find_run(2).status == "replaced"


@pytest.mark.parametrize("rejected", [False, True])
def test_where_every_run_waits_the_next_proposal_keeps_it(tmp_path, rejected):
    shop, run = shop_with(tmp_path, "always-approve")
    run = shop.edit(run.id, {"i4": 9.5})
    if rejected:
        assert shop.reject(run.id).status == shop.run(DAY).status == "rejected"
    after = next_day(shop, 1)
    assert after.status == "waiting" and (row(after, "i4")["price"] == 9.5) != rejected


def test_it_settles_a_large_move_and_the_others_still_wait(tmp_path):
    shop, run = shop_with(tmp_path, catalog=CATALOG.assign(cost=[7, 7, 7, 7, 7, 14.0]))
    assert [move["item"] for move in shop.status()["waiting_items"]] == ["i5"]
    run = shop.approve(shop.edit(run.id, {"i4": 10.5}).id)
    assert [move["item"] for move in shop.status()["waiting_items"]] == ["i5"]
    run = shop.approve(shop.edit(run.id, {"i5": 15.0}).id)
    assert not shop.status()["waiting_items"] and latest(shop)["price"][["i4", "i5"]].tolist() == [10.5, 15]


def test_in_a_chain_it_is_for_every_store_or_for_one(tmp_path):
    sales = in_stores(steady_sales(), York=1.0, Bath=1.05)
    shop, run = shop_with(tmp_path, sales=sales, catalog=None, rules={"max_store_spread": 0.1})
    run = shop.edit(shop.edit(run.id, {"i4": 10.2}).id, {"i5": 9.1}, store="York")
    assert run.edits[["item_id", "store"]].to_numpy().tolist() == [["i4", "Bath"], ["i4", "York"], ["i5", "York"]]
    assert "max_store_spread" in run.edits["breaks"][2]
    with pytest.raises(DataError, match="no price in a store 'Hull'"):
        shop.edit(run.id, {"i5": 9.1}, store="Hull")
    shop.approve(run.id)
    assert shop.run(later(1)).edits["price"].tolist() == [10.2, 10.2, 9.1]


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        ({"i44": 9.5}, "Did you mean i4"),
        ({"i4": 9.5, "i5": 0}, "empty or zero"),
        ({"i4": -1}, "negative"),
        ({"i4": float("nan")}, "empty or zero"),
        ({"i4": float("inf")}, "infinite"),
        ({"i4": "cheap"}, "not a number"),
        ({"i4": True}, "not a number"),
        ({"i4": 9.995}, "2 decimals"),
        ({}, "nothing to edit"),
        (pd.DataFrame({"item_id": ["i4", "i4"], "price": [9, 8]}), "given twice"),
        (pd.DataFrame({"item_id": ["i4"], "price": 9, "store": "York"}), "one price for all stores"),
    ],
)
def test_a_bad_edit_names_its_cause_and_stores_nothing(tmp_path, prices, cause):
    shop, run = shop_with(tmp_path)
    before = contents(shop.workspace.store)
    with pytest.raises(DataError, match=cause):
        shop.edit(run.id, prices)
    assert contents(shop.workspace.store) == before


@pytest.mark.parametrize("days", [0, 2.5, "3", 400])
def test_it_stands_for_whole_days_within_a_year(tmp_path, days):
    shop, run = shop_with(tmp_path)
    with pytest.raises(PricingError, match="1 to 366 days"):
        shop.edit(run.id, {"i4": 9.5}, days=days)


def test_a_stale_run_is_refused_in_python_the_command_and_the_flow(tmp_path, maxrev, prefect_server):
    shop, first = shop_with(tmp_path, "always-approve")
    here = ("-w", shop.folder)
    code, printed = maxrev("edit", "i4=6.5", *here, "--run-id", first.id)
    assert code == 0 and "min_item_margin" in printed and "--run-id 2" in printed
    for words in (["approve"], ["reject"], ["edit", "i5=9"]):
        assert "Run 1 is out of date" in maxrev(*words, *here, "--run-id", 1)[1]
    with pytest.raises(PricingError, match="out of date"):
        controls.approve(str(shop.folder), run_id=1)
    with pytest.raises(PricingError, match="There is no run 9"):
        shop.approve(9)
    assert not shop.workspace.latest_prices.exists()
    (tmp_path / "mine.csv").write_text("SKU;Price\ni5;9,49\n")
    assert maxrev("edit", "--prices", tmp_path / "mine.csv", *here)[0] == 0
    assert "is not ITEM=PRICE" in maxrev("edit", "i5=9,49", *here)[1]
    assert "revision 3" in controls.approve(str(shop.folder), run_id=3)
    assert latest(shop)["price"][["i4", "i5"]].tolist() == [6.5, 9.49]
    shop.rollback()
    assert "cannot be edited. It was published, then rolled back" in maxrev("edit", "i5=9", *here)[1]
