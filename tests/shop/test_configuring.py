import os

import pytest

from dp_core import ConfigError, DataError, Shop
from tests.shops import DAY, UNHURRIED, later, plain_catalog, steady_sales

WRITTEN = """# Mine
objective = "profit"  # what else

[[rule_sets]]  # agreed in May
name = "Acme"
where = { category = "Tea" }  # all of it
max_change = 0.05
# This one matters:

[[rule_sets]]
name = "Rex"
fixed = true
# About the schedule

[schedule]
daily = "0 6 * * *"
"""


@pytest.fixture
def shop(tmp_path):
    return Shop.create(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0), UNHURRIED | {"policy": "passive"})


def comments(text):
    return sorted(line.partition("#")[2] for line in text.splitlines() if "#" in line)


def test_entries_are_changed_added_and_removed_around_the_comments(shop):
    file = shop.workspace.config_file
    file.write_text(WRITTEN)
    file.chmod(0o600)
    acme, rex = shop.workspace.config()["rule_sets"]
    shop.configure({"rule_sets": [acme | {"name": "Acme Ltd", "max_change": 0.08}, rex]})
    assert file.read_text() == WRITTEN.replace("0.05", "0.08").replace('"Acme"', '"Acme Ltd"')
    wanted = [shop.workspace.config()["rule_sets"][0], {"name": "New", "fixed": True}, {"name": "Too", "fixed": True}]
    shop.configure({"rule_sets": wanted})
    assert shop.workspace.config()["rule_sets"] == wanted and comments(file.read_text()) == comments(WRITTEN)
    assert shop.settings().schedule.daily == "0 6 * * *" and file.stat().st_mode & 0o777 == 0o600


def test_a_bad_setting_writes_nothing_and_the_ledger_holds_no_value(shop):
    before = shop.workspace.config_file.read_text()
    with pytest.raises(ConfigError):
        shop.configure({"rules": {"max_change": 5}})
    assert shop.workspace.config_file.read_text() == before
    shop.configure({"notify": {"webhook": "https://example.com/secret"}}, by="me")
    assert [(each["who"], each["note"]) for each in shop.history()["events"]] == [("me", "notify.webhook")]


def test_a_table_of_the_owners_keeps_its_other_cells_its_ways_and_its_age(shop):
    file = shop.folder / "columns.csv"
    file.write_text("SKU;Cost price;Supplier\ni0;6,50;Müller\ni1;6,25;\n", "utf-8")
    os.utime(file, (1e9, 1e9))
    shop.set_columns("i1", {"cost": 6.4, "family": "=teas"})
    assert file.read_text("utf-8-sig") == "SKU;Cost price;Supplier;family\ni0;6,50;Müller;\ni1;6,40;;'=teas\n"
    assert file.stat().st_mtime == 1e9 and shop.run(DAY).prices["cost"].tolist()[:3] == [6.5, 6.4, 7]


def test_taking_the_last_cell_out_goes_back_to_the_catalog(shop):
    shop.set_columns("i1", {"cost": 1.125})
    assert shop.run(DAY).prices.loc[1, "cost"] == 1.125 and not shop.status()["outdated"]
    shop.set_columns("i1", {"cost": None})
    assert shop.status()["outdated"] and shop.run(DAY, fresh=True).prices.loc[1, "cost"] == 7


@pytest.mark.parametrize(
    ("item", "cells"), [("nothing", {"cost": 1}), ("i0", {"price": 1}), ("i0", {"cost": -1}), ("i0", {"cost": "1"})]
)
def test_unusable_cells_write_nothing(shop, item, cells):
    with pytest.raises(DataError):
        shop.set_columns(item, cells)
    assert not (shop.folder / "columns.csv").exists()


def test_an_edit_of_an_earlier_day_can_be_withdrawn_and_the_next_run_is_free(shop):
    shop.approve(shop.edit(shop.run(DAY).id, {"i0": 10.0, "i1": 10.0}).id)
    run = shop.withdraw(shop.run(later(1)).id, "i0")
    assert run.edits["item_id"].tolist() == ["i1"] and run.prices.loc[0, "price"] == 10
    shop.approve(run.id)
    assert shop.run(later(2)).prices["price"].tolist()[:2] == [11, 10]
    with pytest.raises(DataError, match="not an edited one"):
        shop.withdraw(None, "i2")
