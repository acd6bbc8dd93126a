"""A holdout in which groups take turns: its calendar, its plan and its reading."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dp_core import Engine, Shop
from dp_core.data.days import day_of
from dp_core.data.keys import mix
from dp_core.evaluation import turns
from dp_core.evaluation.evaluate import evaluate
from dp_core.evaluation.lift import boundary
from dp_core.partition.holdout import draw_turns, has_turn
from dp_core.reporting.holdout import holdout_record
from tests.shops import DAY, by_day, choosy_sales, later, plain_catalog, priced, steady_sales

assert (day_of(DAY) - 4) % 14 == 0, "these tests begin with a fortnight"
GROUP = np.arange(20) // 2
HOLDOUT = {"objective": "profit", "holdout": {"share": 0.2}}


def shop_of(units, days=84, group=GROUP):
    sales = choosy_sales(np.full((days, len(group)), 10.0), 0.0, units=units, group=group)
    return sales, pd.DataFrame({"item_id": sales["item_id"].unique(), "price": 10.0, "cost": 8.0})


def experiment(seed, groups, gain, fortnights=8):
    rng = np.random.default_rng(seed)
    rounds = np.arange(-6, fortnights)
    size = rng.lognormal(6, 0.8, groups)
    noise = rng.standard_t(5, (len(rounds), groups)) * 0.3 * size**-0.25 + rng.normal(0, 0.1, (len(rounds), 1))
    level = size * np.exp(noise + rng.normal(0, 0.03, noise.shape).cumsum(axis=0))
    priced = (
        ~has_turn(draw_turns(mix(np.arange(groups)), size, 0.2, seed), 0.2, rounds[:, None]) & (rounds >= 0)[:, None]
    )
    return rounds, level * (1 + gain * priced), priced


def test_the_estimate_equals_a_dense_generalised_least_squares(monkeypatch):
    monkeypatch.setattr(turns, "CUSHION", 0.0)
    rounds, totals, priced = (np.delete(each, 8, axis=0) for each in experiment(0, 6, 0.1))
    weight = np.sqrt(totals[rounds < 0].mean(axis=0))
    since = rounds - rounds[0]
    covariance = np.kron(np.eye(len(rounds)) + turns.DRIFT * np.minimum.outer(since, since), np.diag(1 / weight))
    design = np.c_[priced.ravel(), np.tile(np.eye(6), (len(rounds), 1)), np.eye(len(rounds))[:, 1:].repeat(6, axis=0)]
    weighted = np.linalg.solve(covariance, design)
    effect = np.linalg.solve(weighted.T @ design, weighted.T @ np.log(totals).ravel())[0]
    assert turns.estimate_turns(rounds, totals, priced, 0).estimate == pytest.approx(np.expm1(effect))


@pytest.mark.parametrize("groups", [5, 40])
def test_the_interval_covers_and_the_gain_that_the_plan_names_is_proved(groups):
    lifts = [turns.estimate_turns(*experiment(seed, groups, 0.05), 0) for seed in range(200)]
    assert np.mean([lift.low <= 0.05 <= lift.high for lift in lifts]) >= 0.92
    assert np.mean([lift.estimate for lift in lifts]) == pytest.approx(0.05, abs=0.006)
    proved = []
    for seed in range(60):
        rounds, totals, priced = experiment(seed, groups, 0.0)
        planned = turns.smallest_gain(rounds[:6], totals[:6], priced[6:])
        proved.append(turns.estimate_turns(*experiment(seed, groups, planned), 0).proved)
    assert np.mean(proved) >= 0.8


def test_looking_every_day_for_two_years_seldom_finds_a_gain_that_is_not_there():
    days = np.arange(1, 731)
    z_scores = np.random.default_rng(0).normal(size=(2000, 730)).cumsum(axis=1) / np.sqrt(days)
    bounds = np.array([boundary(day, np.inf) for day in days])
    assert (z_scores > bounds)[:, 13:].any(axis=1).mean() <= 0.05
    assert (z_scores > stats.norm.isf(0.025))[:, 13:].any(axis=1).mean() > 0.15


def test_a_group_that_starts_to_sell_later_does_not_count():
    rounds, totals, priced = experiment(1, 15, 0.0)
    totals[rounds < 1, 0] = 0
    assert turns.estimate_turns(rounds, totals, priced, 0) == turns.estimate_turns(
        rounds, totals[:, 1:], priced[:, 1:], 0
    )


@pytest.mark.parametrize("share", [0.2, 0.4, 0.75])
def test_every_fortnight_and_every_group_gets_the_share_and_neighbours_in_size_take_different_turns(share):
    turn = draw_turns(mix(np.arange(40)), np.arange(40.0), share, 1)
    held = has_turn(turn, share, np.arange(20)[:, None])
    assert (held.mean(axis=1) == share).all() and (held.mean(axis=0) == share).all()
    assert share != 0.2 or (held.reshape(20, 8, 5).sum(axis=2) == 1).all()


@pytest.fixture(scope="module")
def played():
    """Twelve weeks in which shoppers answer with an elasticity of -2, under a fortnight's wait."""
    sales, catalog = shop_of(200.0)
    rng = np.random.default_rng(0)
    engine = Engine(HOLDOUT | {"rules": {"min_days_between_changes": 14}, "sampling": {"draw_days": 14}})
    engine.ingest(sales)
    runs = {}
    for day in range(85):
        if day % 7 == 0:
            runs[day] = engine.price(later(day), catalog)
            catalog = catalog.assign(price=runs[day]["price"])
        sold = rng.poisson(200 * (catalog["price"] / 10) ** -2)
        engine.ingest(catalog[["item_id", "price"]].assign(date=later(day), units=sold))
    return engine, list(runs.values())


def test_groups_take_turns_on_the_calendar_of_the_draws_and_the_notes_give_the_dates(played):
    runs = played[1]
    held = np.array([run["reason"].str.contains("holdout") for run in runs[:10]]).reshape(5, 2, 10, 2)
    assert (held == held[:, :1, :, :1]).all() and (held[:, 0, :, 0].sum(axis=0) == 1).all()
    changes = np.diff(by_day(runs), axis=0)
    assert not changes[::2].any() and changes[1::2].any(axis=1).all()
    (note,) = (note for note in runs[1].attrs["notes"] if "holdout" in note)
    now, then = note.split("fortnight after")
    assert str(later(13)) in now and all(f"c{group}" in now for group in np.flatnonzero(held[0, 0, :, 0]))
    assert all(f"c{group}" in then for group in np.flatnonzero(held[1, 0, :, 0]))


def test_the_reading_is_the_true_gain_in_percent_and_in_money_though_a_rule_keeps_prices_from_getting_back(played):
    engine, runs = played
    price = by_day(runs[:12])
    ours = ~np.array([run["reason"].str.contains("holdout") for run in runs[:12]])
    gained = 200 * 7 * ((price - 8) * (price / 10) ** -2 - 2)[ours]
    record = holdout_record(evaluate(engine._history).holdout)
    assert price[~ours].max() > 10.5 and "not yet back" in " ".join(record["caveats"])
    assert (record["unit"], record["status"]) == ("turns", "gain") and "In money" in record["verdict"]
    assert record["lifts"]["profit"]["lift"] == pytest.approx(gained.mean() / 2800, abs=0.04)
    assert record["lifts"]["profit"]["amount"] == pytest.approx(gained.sum(), rel=0.15)
    assert record["changes_seen"] == record["changes"] > 20 and "leave over months" in record["caveats"][-1]


def test_it_is_read_though_no_price_reached_the_shelf_and_is_marked_as_ended(tmp_path):
    sales, catalog = shop_of(50.0, 112)
    shop = Shop.create(tmp_path / "shop", sales, catalog, HOLDOUT)
    for day in (-56, -42, -28, -14):
        shop.run(later(day))
    running = shop.evaluate()["holdout"]
    assert (
        running["status"] == "too early" and running["lifts"]["profit"]["low"] < 0 < running["lifts"]["profit"]["high"]
    )
    assert running["changes_seen"] == 0 < running["changes"] and "any lift is chance" in " ".join(running["caveats"])
    config = shop.workspace.config_file
    config.write_text(config.read_text().replace("share = 0.2", "share = 0.0"))
    shop.run(DAY)
    ended = shop.evaluate()["holdout"]
    assert (ended["status"], ended["ended"], ended["lifts"]) == ("ended", str(DAY), running["lifts"])
    assert "last reading" in ended["verdict"] and "early" not in ended["verdict"]


def test_the_plan_gives_the_calendar_that_is_then_kept(tmp_path, maxrev):
    shop = Shop.create(tmp_path / "shop", *shop_of(200.0))
    plan = json.loads(maxrev("plan", "-w", shop.folder, "--json")[1])
    assert plan["can_prove"] and plan["forgone_a_fortnight"] > 0 and 4 <= plan["labels_a_fortnight"] <= 8
    gains = [each["gain"] for each in plan["smallest_gains"]]
    assert gains == sorted(gains, reverse=True) and plan["smallest_gains"][0]["by"] == str(later(56))
    assert "set share = 0.2" in maxrev("plan", "-w", shop.folder)[1] and not shop.workspace.ledger.run()
    config = shop.workspace.config_file
    config.write_text(config.read_text().replace("share = 0.0", "share = 0.2"))
    for fortnight in plan["calendar"][:2]:
        held = shop.run(fortnight["from"]).prices["reason"].str.contains("holdout")
        assert {f"c{group}" for group in GROUP[held]} == set(fortnight["held out"].split(", "))


@pytest.mark.parametrize(("days", "words"), [(140, "too small"), (20, "weeks of sales to tell")])
def test_a_shop_that_can_prove_nothing_is_told_so(tmp_path, days, words):
    plan = Shop.create(tmp_path / "shop", *shop_of(0.15, days, np.arange(14) // 2)).plan()
    assert not plan["can_prove"] and words in plan["verdict"]


def test_a_share_that_whole_fortnights_cannot_meet_gets_a_note():
    notes = priced(steady_sales(), holdout={"share": 0.4, "unit": "time"}).attrs["notes"]
    assert "so 1 in 2 are held out" in " ".join(notes)


@pytest.mark.parametrize("repriced", [False, True])
def test_the_price_that_is_gone_back_to_follows_its_cost(repriced):
    engine = Engine({"objective": "profit", "holdout": {"share": 0.9, "unit": "time"}})
    engine.ingest(steady_sales())
    own = 10.4 if repriced else 10.0
    engine.price(later(-2), plain_catalog(cost=7.0))
    engine.price(later(-1), plain_catalog(own, cost=7.0))
    shelf = plain_catalog(own, cost=10.15)
    for day in range(9):  # the band follows a cost after a week
        prices = engine.price(later(day), shelf)
        assert (prices["price"] > 10.9).all()
        shelf["price"] = prices["price"]
    assert prices["price"].to_numpy() == pytest.approx(own + 3.15, rel=0.02)
    assert prices["reason"].str.contains("holdout").all()


def test_no_price_moves_so_late_that_it_would_miss_its_turn():
    sales, catalog = shop_of(200.0)
    config = HOLDOUT | {"rules": {"min_days_between_changes": 7}}
    late, turn = (priced(sales, catalog, later(day), **config)["reason"] for day in (-3, 0))
    assert late.str.contains("too near").equals(turn.str.contains("holdout")) and late.str.contains("too near").any()
