import datetime as dt
import os

import numpy as np
import pandas as pd
import pytest
import tomlkit

from dp_core import ConfigError, DataError, Engine, Shop
from dp_core.shelf.packs import pack_sizes
from maxrev import Rule
from tests.rules.merchant import CATALOG, Merchant, past_sales
from tests.shops import DAY, by_day, in_stores, later, priced

SALES = past_sales(CATALOG)


def with_sets(*sets, catalog=CATALOG, **config):
    sets = [{"name": f"set {number}", **each} for number, each in enumerate(sets)]
    return priced(SALES, catalog.assign(cost=8.0), objective="profit", rule_sets=sets, **config)


@pytest.mark.parametrize(
    ("where", "found"),
    [
        ({"brand": " ACME"}, [0, 1, 4]),
        ({"BRAND": ["Acme", "Bean"], "category": "Coffee"}, [4, 5, 6]),
        ({"tags": "organic"}, [0, 3]),
        ({"name": "*tea"}, [0, 1, 2, 3]),
        ({"sku": "i7"}, [7]),
        ({"Key item": True, "aisle": 4}, [1]),
        ({}, list(range(8))),
    ],
)
def test_what_a_selection_finds(where, found):
    catalog = CATALOG.assign(key_item=["no", "Yes", "x", *[None] * 5], Aisle=[4, 4, 5, *[np.nan] * 5])
    prices = with_sets({"where": where, "fixed": True}, catalog=catalog)
    assert np.flatnonzero(prices["reason"] == "Held: fixed by rule set 'set 0'").tolist() == found
    assert np.flatnonzero(prices["price"] == 10).tolist() == found


def test_a_later_set_wins_key_by_key_and_only_between_its_dates():
    prices = with_sets(
        {"where": {"category": "Tea"}, "max_change": 0.03, "max_price": 10.5},
        {"where": {"brand": "Acme"}, "max_change": 0.2, "start": DAY, "end": DAY},
        {"where": {"brand": "Bean"}, "fixed": True, "start": later(1)},
        {"where": {"category": "Gifts"}, "fixed": True, "end": later(-1)},
    )
    assert prices["price"][:4].tolist() == [10.5, 10.5, 10.3, 10.3] and (prices["price"][4:] > 10.5).all()


def test_a_set_has_endings_of_its_own():
    prices = with_sets(
        {"where": {"category": "Tea"}, "price_step": 0.25},
        {"where": {"category": "Gifts"}, "endings": []},
        rules={"endings": [0.49]},
    )["price"]
    assert (prices[:4] % 0.25 == 0).all() and (prices[4:7] == 10.49).all() and prices.iloc[7] == 10.77


def test_a_cap_is_the_price_of_its_day_whatever_has_happened_since():
    cap = f'[[rule_sets]]\nname = "cap"\nstart = {later(6)}\nno_rise_over = {DAY}\nallowed_rise = 0.01'
    prices = by_day(Merchant(None, cap, CATALOG.assign(cost=9.0)).trade(7))
    assert (prices[5] > 10.5).all() and (prices[6] == 10.1).all()
    dearer = with_sets({"no_rise_over": later(-5)}, catalog=CATALOG.assign(price=11.0))
    assert (dearer["price"] == 10).all()


def test_a_coupon_on_the_day_of_the_cap_forces_no_cut():
    sales = SALES.assign(price=SALES["price"].mask(SALES["date"] == pd.Timestamp(later(-5)), 9.4))
    assert (
        priced(sales, CATALOG.assign(cost=8), objective="profit", rules={"no_rise_over": later(-5)})["price"] == 10
    ).all()


class AtMostTenTwenty(Rule):
    def limits(self, items):
        return None, 10.2


def test_a_set_can_hold_a_rule_of_ones_own_and_markdown_steps():
    catalog = CATALOG.assign(stock=[np.nan] * 6 + [5000] * 2, sell_by=[None] * 6 + [later(9)] * 2)
    prices = with_sets(
        {"where": {"brand": "Leaf"}, "custom": [{"use": f"{__name__}:AtMostTenTwenty"}]},
        {"where": {"category": "Gifts"}, "markdown_steps": [0.3, 0.5]},
        catalog=catalog,
    )
    assert prices["price"].tolist() == [10.77, 10.77, 10.2, 10.2, 10.77, 10.77, 9, 7]
    assert "your rule AtMostTenTwenty; by rule set 'set 0'" in prices["reason"].iloc[2]


def test_only_the_selected_items_keep_their_stores_together():
    spread = {"name": "Alike", "where": {"brand": "Acme"}, "max_store_spread": 0.02}
    engine = Engine({"price_by": "store", "rule_sets": [spread]})
    engine.ingest(in_stores(SALES, a=1.0, b=1.1))
    by_item = engine.price(DAY, CATALOG).groupby("item_id")["price"]
    assert (by_item.max() / by_item.min() <= 1.02).tolist() == (CATALOG["Brand"] == "Acme").tolist()


def test_an_override_takes_a_selection_and_an_items_own_wins():
    overrides = [{"item_id": "i0", "price": 7}, {"where": {"brand": "Acme"}, "price": 9, "end": DAY}]
    assert priced(SALES, CATALOG, overrides=overrides)["price"].iloc[[0, 1, 4]].tolist() == [7, 9, 9]


def test_a_fee_of_one_channel_counts_by_its_share_of_a_common_price():
    fee = {"name": "Amazon", "where": {"store": "a"}, "selling_fee": {"share": 0.2}, "fixed": True}
    engine = Engine({"rule_sets": [fee]})
    engine.ingest(in_stores(SALES, a=1.0, b=1.0))
    np.testing.assert_allclose(engine.price(DAY, CATALOG)["margin"], 0.4, atol=0.01)


@pytest.mark.parametrize(
    ("where", "said"),
    [
        ({"brand": "Acmee"}, "Rule set 'set 0': no item has brand = 'Acmee'; the nearest are 'Acme'"),
        ({"category": ["Tea", "Cofee"]}, "no item has category = 'Cofee'; the nearest are 'Coffee'"),
        ({"brnad": "Acme"}, "has no column 'brnad'; the nearest are 'brand'"),
        ({"brand": "Leaf", "category": "Coffee"}, "no item has those values of brand and category together"),
    ],
)
def test_a_selection_that_misses_is_reported_even_before_it_begins(where, said):
    assert said in " ".join(with_sets({"where": where, "fixed": True, "start": later(9)}).attrs["notes"])


SALE = {"name": "Sale", "where": {"brand": "A"}, "start": DAY, "end": DAY, "off": 0.2}


@pytest.mark.parametrize(
    ("table", "entry", "said"),
    [
        ("rule_sets", {"name": "A", "min_item_margin": 40}, r"rule set 'A', min_item_margin = 40.*10% is 0\.1"),
        ("rule_sets", {"name": "A", "fixed": True, "where": "Acme"}, "rule set 'A', where = 'Acme': name columns"),
        ("rule_sets", {"name": "A", "fixed": True, "where": {"brand": []}}, "rule set 'A', where: brand needs"),
        ("rule_sets", {"name": "A", "fixed": True, "where": {"price": 3}}, "rule set 'A', where: 'price' cannot"),
        ("rule_sets", {"name": "A", "fixed": True, "start": "27 Nov"}, "rule set 'A', start = '27 Nov'"),
        ("rule_sets", {"name": "A", "min_margin": 0.4}, r"rule set 'A', min_margin is not .*min_item_margin\?"),
        ("rule_sets", {"name": "A", "max_changes": 4}, "rule set 'A': max_changes is about many items"),
        ("rule_sets", {"name": "A", "where": {"brand": "B"}}, "rule set 'A': it sets no rule"),
        ("rule_sets", {"name": "A", "selling_fee": {"share": 13.6}}, r"rule set 'A', selling_fee\.share = 13\.6"),
        ("rule_sets", {"name": "A", "endings": [0.995]}, "rule set 'A': endings has 0.995"),
        ("rule_sets", {"fixed": True}, "rule set 1, name: field required"),
        ("promotions", SALE | {"off": 20}, r"promotion 'Sale', off = 20.*10% is 0\.1"),
        ("promotions", SALE | {"end": later(-1)}, f"promotion 'Sale', end = '{later(-1)}': its start is after"),
        ("promotions", SALE | {"where": {"store": "a"}}, "promotion 'Sale': where names a store"),
    ],
)
def test_an_error_names_the_set_and_the_key(table, entry, said):
    with pytest.raises(ConfigError, match=said):
        Engine({table: [entry]})


def test_the_sizes_of_packs():
    cells = ["6 x 330ml", "1,5 l", "1,000 g", "0.25 KG", "12-pack", "24", "1 kg", "1 l", "large", None, "0,750 l", "5"]
    ladders = np.array([*"aabbccddeef", None], object)
    sizes, unclear = pack_sizes(pd.Series(cells, dtype="str"), ladders)
    np.testing.assert_equal(sizes, [1980, 1500, 1000, 250, 12, 24, *[np.nan] * 4, 750, np.nan])
    assert np.flatnonzero(unclear).tolist() == [6, 7, 8]


def test_a_shopify_variant_has_its_products_vendor_and_a_new_set_works_on_the_stored_catalog(tmp_path):
    (tmp_path / "products.csv").write_text(
        "Handle,Title,Vendor,Shelf,Option1 Name,Option1 Value,Variant SKU,Variant Price\n"
        "a,Tea,Acme,top,Size,S,i0,10\na,,,,,L,i1,10\nb,Mug,Leaf,low,Size,S,i2,10\nc,Jug,Leaf,top,Size,S,i3,10\n"
    )
    sets = [
        {"name": "A", "where": {"vendor": "acme"}, "fixed": True},
        {"name": "B", "where": {"shelf": "low"}, "fixed": True},
    ]
    shop = Shop.create(tmp_path / "shop", SALES, tmp_path / "products.csv")
    shop.workspace.config_file.write_text(tomlkit.dumps({"rule_sets": sets}))
    fixed_by = shop.run(DAY).prices["reason"].str.extract("rule set '(.)'")[0]
    assert fixed_by.fillna("").tolist() == ["A", "A", "B", ""]


def test_the_owners_columns_outlast_a_new_export_and_the_day_replays_without_them(tmp_path):
    merchant = Merchant(tmp_path, '[[rule_sets]]\nname = "Own"\nwhere = { Keep = true }\nfixed = true')
    file = merchant.shop.folder / "columns.csv"
    file.write_bytes("SKU;Cost;Max price;Keep;Remarque\ni0;8,50;10,30;;été\ni1;;;yes;\nzz;1;;;\n".encode("cp1252"))
    first, second = merchant.trade(2)
    for prices in (first, second):
        assert prices["cost"][:2].tolist() == [8.5, 5] and prices["price"][:2].tolist() == [10.3, 10]
    assert "1 item(s) that are not on the shelf, such as 'zz'" in merchant.notes
    found = {each.subject: each.detail for each in Shop.doctor(merchant.shop.folder)}
    assert found["own columns"].endswith("give cost, max_price. Only for selections: keep, remarque.")

    file.write_text("sku,cost\ni0,cheap\n" + "".join(f"x{number},1\n" for number in range(40)))
    assert "byte for byte" in merchant.shop.run(DAY).outcome.verdict
    with pytest.raises(DataError, match=r"columns\.csv, line 2: cost \"cheap\" is not a number"):
        merchant.price()


def test_a_rivals_price_in_the_owners_columns_is_as_old_as_the_file(tmp_path):
    merchant = Merchant(tmp_path, "rules.competitor_index = [0.98, 1.02]")
    file = merchant.shop.folder / "columns.csv"
    file.write_text(f"sku,rival price,competitor date\ni0,9.5,\ni1,9.5,{DAY}\n")
    os.utime(file, (dt.datetime(2025, 2, 1).timestamp(),) * 2)
    prices = merchant.price()
    assert "set aside as stale" in prices["reason"]["i0"] and prices["price"]["i1"] <= 9.69


def test_init_offers_the_fees_that_an_export_shows(tmp_path, maxrev):
    sales = past_sales(CATALOG.assign(price=np.arange(8) * 4 + 6.0), units=2).query("units > 0")
    fees = {"Selling fee": -(0.136 * sales["price"] * sales["units"]).round(2), "Fixed fee": -0.4 * sales["units"]}
    sales.assign(**fees, **{"Shipping fee": 3.0}).to_csv(tmp_path / "sales.csv", index=False)
    said = maxrev("init", tmp_path / "shop", "--sales", tmp_path / "sales.csv", "--set", "country=DE")[1]
    assert "fees of about 13.6% of the price and 0.40 a unit" in " ".join(said.split())
    shop = Shop.open(tmp_path / "shop")
    assert shop.settings().selling_fee.share == 0 and shop.settings().strike_through == "lowest"
    taken_up = tomlkit.parse(shop.workspace.config_file.read_text().replace("# selling_fee", "selling_fee"))
    assert taken_up["selling_fee"] == {"share": 0.136, "per_unit": 0.4}


def test_conflicts_and_costs_are_shown_before_they_bite(tmp_path, maxrev):
    rules = f"""
    sampling.exploration = 0
    elasticity = {{ prior = -2, prior_sd = 0.01 }}
    [[rule_sets]]
    name = "Acme"
    where = {{ brand = "Acme" }}
    min_item_margin = 0.24
    start = {later(20)}
    [[rule_sets]]
    name = "Key"
    where = {{ tags = "key" }}
    competitor_index = [0.9, 1.0]
    """
    catalog = CATALOG.assign(cost=8.0, competitor_price=10.0, category=CATALOG["item_id"])
    merchant = Merchant(tmp_path, rules, catalog)
    tried = merchant.shop.what_if()
    (conflict,) = tried["conflicts"]
    assert conflict == {
        "from": str(later(20)),
        "gives_way": "competitor_index of rule set 'Key'",
        "to": "min_item_margin of rule set 'Acme'",
        "items": ["i0", "i1"],
    }
    # Three items that sell about 20 a day may not take the first step, of 7.7%.
    (cost,) = tried["rule_costs"]
    assert cost["rule"] == "competitor_index of rule set 'Key'"
    assert cost["amount"] == pytest.approx(3 * 20 * (2.77 * 1.077**-2 - 2), rel=0.15)
    for command in ("doctor", "what-if"):
        said = " ".join(maxrev(command, "-w", merchant.shop.folder)[1].split())
        assert "gives way to min_item_margin of rule set 'Acme' for 'i0', 'i1'" in said and "costs about" in said


@pytest.mark.parametrize("seed", range(8))
def test_with_random_sets_and_promotions_the_reason_names_each_broken_rule(seed):
    rng = np.random.default_rng(seed)
    catalog = CATALOG.assign(
        price=rng.uniform(5, 30, 8).round(2), ladder=["a"] * 3 + [None] * 5, pack_size=[1, 2, 4] + [None] * 5
    ).assign(cost=lambda rows: (rows["price"] * rng.uniform(0.4, 0.8, 8)).round(2))
    catalog["competitor_price"] = (catalog["price"] * rng.uniform(0.9, 1.1, 8)).round(2)
    choices = {
        "min_item_margin": [0.1, 0.35],
        "max_change": [0.03, 0.15],
        "min_days_between_changes": [2, 5],
        "competitor_index": [[0.98, 1.02]],
        "max_price": [20],
        "endings": [[0.99], [0.0, 0.5]],
        "fixed": [True],
    }

    def entry(name):
        column = ["category", "Brand", "item_id"][rng.integers(3)]
        start = int(rng.integers(-2, 7))
        values = list(rng.choice(catalog[column].dropna().unique(), 2))
        return {
            "name": name,
            "where": {column: values},
            "start": later(start),
            "end": later(start + int(rng.integers(4))),
        }

    def covers(each, day):
        ((column, values),) = each["where"].items()
        return catalog[column].isin(values).to_numpy() & (each["start"] <= later(day) <= each["end"])

    sets = [
        entry(f"s{number}")
        | {key: choices[key][rng.integers(len(choices[key]))] for key in map(str, rng.choice(list(choices), 2))}
        for number in range(5)
    ]
    promotions = [entry(f"p{number}") | {"off": float(rng.choice([0.1, 0.3]))} for number in range(2)]
    settings = tomlkit.dumps({"safety": {"breaker": False}, "rule_sets": sets, "promotions": promotions})
    runs = Merchant(None, settings, catalog, -2.5).trade(12)

    regular, changed_on, was_on = catalog["price"].to_numpy(), np.full(8, -99), np.zeros(8, bool)
    for day, run in enumerate(runs):
        rule = {"min_item_margin": [0] * 8, "max_change": [0.1] * 8} | {key: [None] * 8 for key in list(choices)[2:]}
        for each in sets:
            for key in choices.keys() & each.keys():
                rule[key] = [
                    each[key] if covered else old for covered, old in zip(covers(each, day), rule[key], strict=True)
                ]
        price, is_on = run["price"].to_numpy(), (run["promotion"] != "").to_numpy()
        ends = was_on & ~is_on
        assert (price[ends] == regular[ends]).all() and (price[is_on] < regular[is_on]).all()
        assert not (is_on & ~np.any([covers(each, day) for each in promotions], axis=0)).any()
        coming = np.any(
            [covers(each, (each["start"] - DAY).days) & (each["start"] > later(day)) for each in promotions], axis=0
        )
        for at, row in enumerate(run.itertuples()):
            own = {key: values[at] for key, values in rule.items()}
            if own["fixed"]:
                assert price[at] == regular[at]
                continue
            rival, moved = price[at] / catalog["competitor_price"][at], price[at] != row.previous_price
            broken = {
                "min_item_margin": 1 - row.cost / price[at] < own["min_item_margin"] - 1e-9,
                "price_bounds": own["max_price"] and price[at] > own["max_price"],
                "max_change": abs(price[at] / row.previous_price - 1) > own["max_change"] + 1e-9,
                "competitor_index": own["competitor_index"] and abs(rival - 1) > 0.02 + 1e-9,
                "endings": own["endings"] and round(price[at] % 1, 2) not in own["endings"],
                "min_days_between_changes": moved and day - changed_on[at] < (own["min_days_between_changes"] or 1),
                "before_promotion": coming[at] and price[at] > regular[at],
            }
            assert not [name for name, is_broken in broken.items() if is_broken and name not in row.reason], row
        if not (is_on | ends)[:3].any() and (np.diff(price[:3] / [1, 2, 4]) > 1e-9).any():
            assert run["reason"][:3].str.contains("pack_size|fixed by").any()
        changed_on[~is_on & (price != regular)] = day
        regular, was_on = np.where(is_on, regular, price), is_on
    assert not was_on.any()
