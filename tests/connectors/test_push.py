import datetime as dt
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from dp_core import PricingError, Shop
from dp_core.connectors import web
from dp_core.export import pushing
from flows.daily import daily_pricing
from tests.connected import START, connect, shelf
from tests.standins.shopify import SCHEMA_FILE, Refusal, Shopify, operation_of
from tests.standins.web_shop import Answer, WebShop

CAREFUL = {"safety": {"publication": "always-approve"}}


def outcomes(shop):
    return shop.pushes().set_index("item_id")["outcome"].to_dict()


def test_it_is_off_until_it_is_turned_on_and_a_dry_run_writes_nothing(tmp_path, stand_in, web_shop, maxrev):
    shop = connect(tmp_path / "shop", stand_in, push=False)
    prices = shop.run(START).prices["price"].tolist()
    assert "Pushing is off" in maxrev("push", "-w", shop.folder)[1]
    assert "would write 8 price(s)" in " ".join(maxrev("push", "-w", shop.folder, "--dry-run")[1].split())
    stand_in.may_write = False
    code, said = maxrev("push", "-w", shop.folder, "--on")
    assert code == 1 and "write" in said and not web_shop.writes and not shop.settings().connection.push
    stand_in.may_write = True
    assert maxrev("push", "-w", shop.folder, "--on")[0] == 0
    assert [each.price for each in web_shop.variants.values()] == prices
    assert shop.push().items.empty and len(web_shop.writes) == 8


def test_only_what_is_approved_goes_and_never_over_a_persons_change(shop, web_shop):
    shop.configure(CAREFUL)
    run = shop.edit(shop.run(START).id, {"SKU-3": 13.0})  # its shelf price
    assert not web_shop.writes
    web_shop.variants[1].price = 9.5
    web_shop.variants[2].compare_at = web_shop.variants[2].sale_price = 10.5
    web_shop.variants[2].sale_from = START + dt.timedelta(5)
    del web_shop.variants[3]
    theirs = shelf(web_shop)
    (pushed,) = shop.approve(run.id).exports
    assert all(shelf(web_shop)[number] == theirs[number] for number in (1, 2, 4)) and pushed.rows == 4
    assert [outcomes(shop).get(f"SKU-{number}") for number in range(5)] == [*["skipped"] * 3, None, "written"]


def test_a_price_that_a_person_put_back_is_not_written_again(shop, web_shop):
    ours = shop.run(START).prices.loc[0, "price"]
    web_shop.variants[1].price = 10.0
    web_shop.variants[1].usual_units = 0.0  # so that no sale shows that ours was up
    shop.push()
    assert shop.run(START, fresh=True).prices.loc[0, "price"] == ours and web_shop.variants[1].price == 10


def test_a_refusal_inside_http_200_is_recorded_and_told_and_can_be_tried_again(shop, stand_in, web_shop, webhook):
    shop.configure({"notify": {"webhook": webhook[0]}})
    stand_in.refuses = {2}
    with pytest.raises(PricingError, match="did not take the price of 'SKU-1'"):
        shop.run(START)
    assert list(outcomes(shop).values()).count("written") == 7 and "SKU-1" in webhook[1][0]["details"][0]
    stand_in.refuses = set()
    assert shop.push().items["item_id"].tolist() == ["SKU-1"] and len(web_shop.writes) == 8


def test_a_pause_stops_a_push_that_is_under_way_but_no_way_back(shop, stand_in, web_shop, monkeypatch):
    own = shelf(web_shop)
    monkeypatch.setattr(pushing, "BATCH", 2)
    stand_in.meddle = lambda request: shop.pause() if stand_in.is_write(request) else None
    shop.run(START)
    stand_in.meddle = lambda request: None
    assert len(web_shop.writes) == 2 and shop.push().items.empty
    shop.rollback()
    assert shelf(web_shop) == own


def test_restore_gives_the_own_prices_back_while_a_run_waits(shop, web_shop):
    own = shelf(web_shop)
    for _ in range(2):
        shop.run(web_shop.date)
        web_shop.trade()
    shop.configure(CAREFUL)
    assert shop.run(web_shop.date).status == "waiting" and shelf(web_shop) != own
    web_shop.variants[5].price = 20.0
    shop.restore()
    assert shelf(web_shop) == own | {5: web_shop.variants[5].prices} and web_shop.variants[5].price == 20


def test_restore_goes_under_a_sale_where_the_system_keeps_that_apart(shop, stand_in, web_shop):
    ours = shop.run(web_shop.date).prices.loc[0, "price"]
    web_shop.trade()
    variant = web_shop.variants[1]
    if stand_in.vendor == "shopify":
        variant.price, variant.compare_at = 8.0, ours
    else:
        variant.sale_price = 8.0
    shop.run(web_shop.date)
    shop.restore()
    expected = {"shopify": (8.0, ours, None), "woocommerce": (10.0, None, 8.0)}
    assert ours != 10 and variant.prices[:3] == expected[stand_in.vendor]


@pytest.mark.parametrize("state", ["running", "paused", "waiting"])
def test_a_promotion_gets_its_own_fields_and_ends_on_time(shop, stand_in, web_shop, state):
    last = START + dt.timedelta(1)
    where = {"item_id": ["SKU-0", "SKU-6"]}
    shop.configure({"promotions": [{"name": "Spring", "where": where, "start": START, "end": last, "off": 0.1}]})
    shop.run(START)
    shown = {"shopify": (9.0, 10.0, None, None, None), "woocommerce": (10.0, None, 9.0, START, last)}[stand_in.vendor]
    assert web_shop.variants[1].prices == shown
    if state == "paused":
        shop.pause()
    elif state == "waiting":
        shop.configure(CAREFUL)
    for day in range(3):
        web_shop.trade()
        run = shop.run(web_shop.date)
        assert day or web_shop.variants[1].prices == shown
        if day == 1:
            back = run.prices["price"][[0, 6]].tolist() if state == "running" else [10, 16]
            assert [web_shop.variants[number].prices for number in (1, 7)] == [(each, *[None] * 4) for each in back]
            assert back[0] >= 10
    assert sum(number == 1 and any(before[1:]) for number, before, _ in web_shop.writes) == 1


def test_the_end_of_a_promotion_leaves_a_price_that_a_person_set_during_it(shop, web_shop):
    shop.configure({"promotions": [{"name": "Spring", "where": {}, "start": START, "end": START, "off": 0.1}]})
    shop.run(START)
    shop.pause()
    vars(web_shop.variants[1]).update(price=9.5, compare_at=None, sale_price=None, sale_from=None, sale_until=None)
    web_shop.trade()
    shop.run(web_shop.date)  # whose pull has seen that price
    assert [web_shop.variants[number].prices for number in (1, 2)] == [(9.5, *[None] * 4), (11, *[None] * 4)]
    assert outcomes(shop)["SKU-0"] == "skipped" and shop.push().items.empty


def test_a_push_that_is_killed_goes_on_and_writes_nothing_twice(tmp_path, stand_in, web_shop):
    shop = connect(tmp_path / "shop", stand_in, push=False)
    prices = shop.run(START).prices["price"].tolist()

    def kill_after_a_write(request):
        if stand_in.is_write(request) and b"id" in request.body:
            answer = stand_in.answer(request)
            process.kill()
            return answer

    stand_in.meddle = kill_after_a_write
    process = subprocess.Popen([Path(sys.executable).with_name("maxrev"), "push", "--on", "-w", shop.folder])
    assert process.wait(120) == -9 and 0 < len(web_shop.writes) < 8 and "The push to" in shop.shortfalls(START)[0]
    stand_in.meddle = lambda request: None
    shop.run(START)  # a replay, which makes what is owed
    assert [each.price for each in web_shop.variants.values()] == prices and len(web_shop.writes) == 8
    assert set(outcomes(shop).values()) == {"written"} and not shop.shortfalls(START)


def test_the_daily_flow_pulls_and_pushes_as_tasks_with_retries_and_artifacts(shop, stand_in, prefect_server, caplog):
    failures = [Answer(503, b"")] * web.ATTEMPTS
    stand_in.meddle = lambda request: failures.pop() if failures else None
    run = daily_pricing(str(shop.folder), START).run
    wanted = {"artifacts": {"flow_run_id": {"any_": [run.inputs["flow_run"]]}}}
    artifacts = httpx.post(f"{prefect_server}/artifacts/filter", json=wanted, trust_env=False)
    assert {"pull", "push"} <= {each["key"] for each in artifacts.json()} and len(stand_in.shop.writes) == 8
    assert "Retry 1/3" in caplog.text
    assert not any(secret in artifacts.text + caplog.text for secret in stand_in.keys.values())


@pytest.mark.skipif(not SCHEMA_FILE.exists(), reason="`make test` fetches the schema")
class TestShopify:
    @pytest.fixture
    def stand_in(self):
        with Shopify(WebShop.with_history(START, items=40)).served() as served:
            yield served

    def test_the_schema_refuses_a_misspelt_field(self):
        with pytest.raises(Refusal, match="prize"):
            operation_of("{ productVariants { edges { node { prize } } } }")

    def test_it_keeps_within_the_budget_of_points(self, shop, stand_in):
        shop.configure(CAREFUL)
        shop.run(START)
        stand_in.most_points, stand_in.points_a_second = 50, 300
        shop.approve()
        assert len(stand_in.shop.writes) == 40 and stand_in.times_throttled <= 2

    def test_a_token_that_has_run_out_is_renewed_and_a_missing_scope_is_named(self, shop, stand_in):
        stand_in.meddle = lambda request: stand_in.tokens.clear() if len(stand_in.requests) == 20 else None
        assert shop.run(START).status == "published"
        stand_in.scopes.remove("read_orders")
        with pytest.raises(PricingError, match=r"lacks a permission: read_orders\. Add it"):
            shop.run(START, fresh=True)
        assert any("read_orders" in each.detail for each in Shop.doctor(shop.folder, send=False))
