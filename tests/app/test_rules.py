import datetime as dt

import pytest

from tests.screen import person_at, waiting_shop, words
from tests.shops import later

SECRET = "https://hooks.example.com/very-secret"


def config(shop):
    return shop.workspace.config_file.read_text()


def test_a_setting_is_tried_before_it_is_saved_and_only_its_line_changes(shop, person):
    before = config(shop)
    tried = person.send("/rules", "/rules", do="try", **{"rules.max_change": "0"})
    raised = shop.what_if()["current"]["raised"]
    assert raised and f"Prices up {raised} 0" in words(tried) and config(shop) == before
    person.send(tried, "/rules", do="save")
    assert config(shop) == before.replace("max_change = 0.10 ", "max_change = 0.0 ")


def test_a_form_left_open_does_not_undo_another_change(shop, person):
    page = person.open("/rules")
    shop.configure({"rules": {"min_change": 0.03}})
    person.send(page, "/rules", do="save", **{"rules.endings": "0.49, 0,99"})
    assert (shop.settings().rules.min_change, shop.settings().rules.endings) == (0.03, (0.49, 0.99))


@pytest.mark.parametrize(
    ("key", "typed"),
    [("rules.max_change", "150"), ("rules.price_index", "110 to 120"), ("timezone", "../x"), ("objective", "fun")],
)
def test_a_bad_setting_is_refused_and_stays_in_its_field(shop, person, key, typed):
    before = config(shop)
    answer = person.send("/rules", "/rules", do="save", **{key: typed})
    assert answer.status_code == 422 and config(shop) == before
    assert key == "objective" or f'value="{typed}"' in answer.text


def test_no_path_query_or_import_can_be_set_and_no_secret_is_shown(tmp_path):
    shop = waiting_shop(tmp_path / "shop", exports=[{"path": "out.csv"}])
    shop.configure({"notify": {"webhook": SECRET}})
    smuggled = {"exports": "x", "sources": "x", "rules.custom": "os:system", "custom": "x", "notify.webhook": "x"}
    with person_at(shop.folder) as person:
        before = shop.workspace.config()
        person.send("/rules", "/rules", do="save", country="US", **smuggled)
        person.send("/rules/sets", "/rules/sets", do="save", name="All", fixed="on", **smuggled)
        assert shop.workspace.config() == before | {
            "country": "US",
            "rule_sets": [{"name": "All", "fixed": True, "where": {}}],
        }
        assert not any("very-secret" in person.open(path).text for path in ("/", "/rules", "/history", "/results"))


def test_a_rule_set_is_added_renamed_and_removed(tmp_path):
    shop = waiting_shop(tmp_path / "shop", lambda catalog: catalog.assign(brand=["Acme", "Rex"] * 6))
    before = shop.workspace.config()
    with person_at(shop.folder) as person:
        typed = {"name": "Acme", "min_item_margin": "40", "column": "brand"}
        assert "no item has brand = 'Acne'" in words(person.send("/rules/sets", "/rules/sets", values="Acne", **typed))
        person.send("/rules/sets", "/rules/sets", do="save", values="Acme", **typed)
        (added,) = shop.settings().rule_sets
        assert (added.where, added.min_item_margin) == ({"brand": ("Acme",)}, 0.4)
        person.send("/rules/sets?name=Acme", "/rules/sets", do="save", name="A & B", column="brand", values="Acme")
        assert shop.settings().rule_sets == (added.model_copy(update={"name": "A & B"}),)
        person.send("/rules/sets?name=A+%26+B", "/rules/sets", do="remove")
    assert shop.workspace.config() == before


def test_a_promotion_is_forecast_and_saved(shop, person):
    typed = {"name": "Tea week", "start": later(0), "end": later(6), "column": "category", "values": "Tea\r\nJam"}
    assert "This is needed" in words(person.send("/rules/promotions", "/rules/promotions", **typed))
    assert "covers 8 items" in words(person.send("/rules/promotions", "/rules/promotions", off="15", **typed))
    person.send("/rules/promotions", "/rules/promotions", do="save", off="15", **typed)
    assert shop.settings().promotions[0].end == dt.date(2025, 3, 9)
    assert (shop.run(later(0), fresh=True).prices["price"] == 8.5).sum() == 8
