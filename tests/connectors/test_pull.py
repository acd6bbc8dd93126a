import datetime as dt
import json
import time

import pandas as pd
import pytest

import maxrev
from dp_core import PricingError, Shop
from dp_core.connectors import web
from dp_core.connectors.opening import VENDORS
from dp_core.data.days import today
from tests.connected import START, Till, connect, stored_sales, units_agree
from tests.shops import contents
from tests.standins.web_shop import CUSTOMER, ZONE, Answer, Variant, WebShop


def test_init_takes_the_shops_ways_and_says_how_much_history_it_got(stand_in, tmp_path, maxrev, monkeypatch):
    for name, value in stand_in.keys.items():
        monkeypatch.setenv(name, value)
    code, said = maxrev("init", tmp_path / "shop", "--connect", stand_in.vendor, "--url", stand_in.url)
    shop, said = Shop.open(tmp_path / "shop"), " ".join(said.split())
    settings = shop.settings()
    assert code == 0 and "sells in USD" in said and "of history, from 2026-01-31" in said
    assert (settings.timezone, settings.tax_rate, settings.connection.push) == (ZONE.key, 0.2, False)
    assert units_agree(shop, stand_in.shop) and {price for _, price in stored_sales(shop).values()} == set(
        range(10, 18)
    )
    row = shop.run(START).review.iloc[7]
    assert row["name"].startswith("Tea & cup") and row["name"].endswith("Size 8") and row["cost"] == pytest.approx(10.2)
    assert not stand_in.shop.writes


def test_refunds_edits_and_cancellations_arrive_late(shop, web_shop):
    shop.run(START)
    web_shop.trade()
    refunded, edited, cancelled, binned, discounted = web_shop.orders[2:12:2]
    refunded.lines[0].returned = 1
    discounted.lines[0].discount = 2.0 * discounted.lines[0].units
    web_shop.amend(refunded)
    web_shop.amend(discounted)
    web_shop.amend(edited, lines=edited.lines[1:])
    web_shop.amend(cancelled, state="cancelled")
    web_shop.amend(binned, state="trash")
    web_shop.orders[-1].state = "test"
    shop.run(web_shop.date)
    assert units_agree(shop, web_shop) and "corrected day(s)" in shop.deliveries()[-2]["changed"]
    line = discounted.lines[0]
    assert stored_sales(shop)[discounted.made.astimezone(ZONE).date(), f"SKU-{line.variant - 1}"][1] < line.price


def test_a_variant_keeps_its_history_under_a_new_sku_and_twins_stay_apart(shop, web_shop):
    web_shop.variants[1].sku = "RENAMED"
    web_shop.variants[20] = Variant(20, 20, "SKU-1", 5.0, None, 3.0, 5.0)
    web_shop.trade()
    prices = shop.run(web_shop.date).prices.set_index("item_id")
    assert {"SKU-0", "SKU-1", "SKU-1 #20"} <= set(prices.index) and "RENAMED" not in prices.index
    assert web_shop.variants[1].price == prices.loc["SKU-0", "price"] != 10


def test_a_steady_day_reads_only_the_latest_orders(tmp_path, stand_in):
    stand_in.shop = web_shop = WebShop.with_history(START, days=200)
    shop = connect(tmp_path / "shop", stand_in, push=False)
    assert units_agree(shop, web_shop)  # of several pages
    web_shop.trade()
    stand_in.requests.clear()
    shop.run(web_shop.date)
    assert sum(map(stand_in.is_for_orders, stand_in.requests)) == 2 and shop.deliveries()[-2]["rows"] <= 16


def test_todays_orders_wait_until_the_day_is_over(tmp_path, stand_in):
    stand_in.shop = WebShop.with_history(today(ZONE.key) + dt.timedelta(1))
    shop = connect(tmp_path / "shop", stand_in)
    assert shop.status()["sales_through"] == str(today(ZONE.key) - dt.timedelta(1))


def as_file(web_shop, last):
    rows = [(date, f"SKU-{variant - 1}", units) for (date, variant), units in web_shop.units_sold().items()]
    lines = pd.DataFrame(rows, columns=["date", "item_id", "units"])
    lines = lines.assign(price=10.0 + lines["item_id"].str[-1].astype(int), order_id=lines.index)
    return lines[lines["date"] <= last]


def test_a_file_of_older_sales_counts_no_day_twice(tmp_path, stand_in):
    now = today(ZONE.key)
    stand_in.shop = web_shop = WebShop.with_history(now, days=90)
    stand_in.scopes = {"read_orders", "read_inventory", "write_products"}  # so Shopify shows 60 days
    older = as_file(web_shop, now - dt.timedelta(40))
    shop = Shop.connect(tmp_path / "shop", stand_in.connection, keys=stand_in.keys, sales=older)
    assert units_agree(shop, web_shop)
    (later,) = shop.ingest(as_file(web_shop, now))
    assert units_agree(shop, web_shop) and "come from the connection" in later.notes[-1]


def test_a_shop_that_ran_on_files_is_connected_from_its_next_day(tmp_path, stand_in, web_shop):
    Shop.create(tmp_path / "shop", as_file(web_shop, START - dt.timedelta(9)), settings={"timezone": ZONE.key})
    assert units_agree(Shop.connect(tmp_path / "shop", stand_in.connection, keys=stand_in.keys), web_shop)


def cut_short(stand_in, request):
    answer = stand_in.answer(request)
    if isinstance(answer.body, bytes):
        return answer._replace(body=answer.body[: answer.body.index(b"\n") + 1])
    return answer._replace(body=answer.body[:1])


@pytest.mark.parametrize("part", ["orders", "products"])
def test_a_partial_pull_is_no_slow_day_and_no_smaller_catalog(shop, stand_in, web_shop, part):
    web_shop.trade()
    endings = {"orders": ("/orders", "-orders"), "products": ("/products", "-productVariants")}[part]
    stand_in.meddle = lambda request: cut_short(stand_in, request) if request.path.endswith(endings) else None
    with pytest.raises(PricingError, match="only a part"):
        shop.run(web_shop.date)
    assert len(shop.deliveries()) == 2 and shop.status()["run"] is None
    stand_in.meddle = lambda request: None
    assert len(shop.run(web_shop.date).prices) == 8 and units_agree(shop, web_shop)


@pytest.mark.parametrize(
    ("answer", "remedy"),
    [
        (Answer(200, b"<!doctype html><title>Soon</title>"), "a page of HTML in place of JSON"),
        (Answer(503, b"<html>Down</html>"), "Check that it is up"),
        (Answer(301, b"", {"Location": "https://www.example.com/"}), "redirects to www.example.com"),
        (None, "refused the key"),
    ],
)
def test_each_failure_gives_its_remedy_and_an_alert(shop, stand_in, webhook, answer, remedy):
    shop.configure({"notify": {"webhook": webhook[0]}})
    stand_in.meddle = lambda request: answer
    if not answer:
        file = shop.folder / "secrets.json"
        file.write_text(file.read_text().replace("9876543210", "wrong"))
    with pytest.raises(PricingError, match=remedy):
        shop.run(START)
    assert remedy in webhook[1][0]["details"][0]
    assert remedy in next(each for each in Shop.doctor(shop.folder, send=False) if each.subject == "connection").detail


def test_a_shop_that_is_gone_or_hangs_is_named(tmp_path, stand_in, monkeypatch):
    monkeypatch.setattr(web, "TIMEOUT_SECONDS", 0.05)
    stand_in.meddle = lambda request: time.sleep(0.5)
    with pytest.raises(ConnectionError, match="does not answer in time"):
        connect(tmp_path / "shop", stand_in)
    assert not (tmp_path / "shop").exists()


def test_it_waits_as_long_as_it_is_told(shop, stand_in, monkeypatch):
    waits, answers = [], [Answer(429, {}, {"Retry-After": "7"})]
    monkeypatch.setattr(web.time, "sleep", waits.append)
    stand_in.meddle = lambda request: answers.pop() if answers else None
    shop.run(START)
    assert max(waits) == 7


def test_no_secret_and_no_customer_is_kept_or_told(shop, stand_in):
    run = shop.run(START)
    secrets = [*stand_in.keys.values(), *getattr(stand_in, "tokens", ()), CUSTOMER]
    files = contents(shop.folder)
    assert (shop.folder / "secrets.json").stat().st_mode & 0o777 == 0o600
    told = files | {shop.folder / "secrets.json": json.dumps([shop.status(), run.exports], default=str).encode()}
    assert not [(path, secret) for path, data in told.items() for secret in secrets if secret.encode() in data]
    assert all("_fields" in each.query for each in stand_in.requests if each.path.endswith("/orders"))
    echo = {"message": f"Bad key {secrets[1]}"}
    stand_in.meddle = lambda request: Answer(400, echo) if "wc" in request.path else None
    if stand_in.vendor == "shopify":
        stand_in.meddle = lambda request: Answer(200, {"errors": [echo]}) if "graphql" in request.path else None
    with pytest.raises(PricingError, match=r"Bad key \*\*\*"):
        shop.run(START, fresh=True)


def test_keys_from_the_file_go_only_to_their_own_address_and_must_be_closed_to_others(shop, stand_in):
    (shop.folder / "secrets.json").chmod(0o644)
    with pytest.raises(PricingError, match="chmod 600"):
        shop.run(START)
    (shop.folder / "secrets.json").chmod(0o600)
    shop.configure({"connection": {"url": stand_in.url.replace("127.0.0.1", "localhost")}})
    with pytest.raises(PricingError, match="key is missing"):
        shop.run(START)


@pytest.mark.parametrize(
    ("vendor", "url"),
    [("woocommerce", "http://example.com"), ("shopify", "example.com"), ("woocommerce", "https://a:b@example.com")],
)
def test_an_address_that_would_expose_the_key_is_refused(tmp_path, vendor, url):
    with pytest.raises(maxrev.ConfigError, match="address") as refusal:
        Shop.connect(tmp_path / "shop", {"vendor": vendor, "url": url})
    assert "a:b@" not in str(refusal.value)


def test_a_connector_is_a_plain_source_and_destination_too(tmp_path, stand_in, web_shop, monkeypatch):
    for name, value in stand_in.keys.items():
        monkeypatch.setenv(name, value)
    kind = VENDORS[stand_in.vendor]
    part = {"use": f"{kind.__module__}:{kind.__name__}", "parameters": {"url": stand_in.url}}
    settings = {"sources": [part], "exports": [part | {"changes_only": True}], "timezone": ZONE.key}
    first_sale = pd.DataFrame({"date": [START - dt.timedelta(31)], "item_id": "SKU-0", "price": 10.0, "units": 5})
    shop = Shop.create(tmp_path / "shop", first_sale, None, settings)
    prices = shop.run(START).prices.set_index("item_id")["price"]
    assert web_shop.writes and all(each.price == prices[each.sku] for each in web_shop.variants.values())


def test_a_third_connector_gets_the_same_pull_and_push(tmp_path, monkeypatch):
    monkeypatch.setattr(Till, "shelf", dict.fromkeys("abc", maxrev.Prices(10.0)))
    shop = Shop.connect(tmp_path / "shop", {"use": "tests.connected:Till", "push": True})
    prices = shop.run(START).prices["price"]
    assert [each.price for each in Till.shelf.values()] == prices.tolist() and (prices > 10).all()
