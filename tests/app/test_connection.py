from dp_core.connectors import web
from maxrev import Shop
from tests.connected import START
from tests.screen import person_at, words
from tests.standins.web_shop import WebShop
from tests.standins.woocommerce import KEY, SECRET, WooCommerce


def test_from_a_key_to_the_first_push(tmp_path, monkeypatch):
    monkeypatch.setattr(web, "FIRST_WAIT_SECONDS", 0.0)
    web_shop = WebShop.with_history(START)
    with WooCommerce(web_shop).served() as stand_in, person_at(tmp_path / "shop") as person:
        typed = {"vendor": "woocommerce", "url": stand_in.url, "key": KEY}
        pages = [person.send("/connect", "/connect", secret="wrong", **typed)]
        assert "refused the key" in words(pages[-1]) and not (tmp_path / "shop").exists()
        pages.append(person.send("/connect", "/connect", secret=SECRET, **typed))
        assert "sells in USD" in words(pages[-1])

        shop = Shop.open(tmp_path / "shop")
        shop.edit(shop.run(START).id, {"SKU-0": 10.4})
        pages.append(person.send("/", "/approve"))
        assert "Pushing is off" in words(pages[-1])
        pages.append(person.send("/connection", "/connection", do="try"))
        assert "Tea & cup 1 10.00 10.40 Would be written" in words(pages[-1]) and not web_shop.writes
        pages.append(person.send(pages[-1], "/connection", do="on"))
        assert "Tea & cup 1 10.00 10.40 Written" in words(pages[-1]) and web_shop.variants[1].price == 10.4
        pages += map(person.open, ("/connect", "/history", "/rules"))
    assert not any(secret in page.text for page in pages for secret in (KEY, SECRET))


def test_a_key_from_the_environment_is_never_sent_to_a_typed_address(person, monkeypatch):
    for name, value in WooCommerce.keys.items():
        monkeypatch.setenv(name, value)
    with WooCommerce(WebShop(START)).served() as stand_in:
        said = words(person.send("/connect", "/connect", vendor="woocommerce", url=stand_in.url))
    assert "Give both the key and its secret" in said and not stand_in.requests
