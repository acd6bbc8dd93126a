import tempfile

import pytest

from maxrev.app import uploads
from tests.listeners import wait_for
from tests.screen import person_at, words
from tests.shops import contents, later, small_shop

UNCLEAR = b"date,sku,qty,amount,customer\n2025-03-03,i01,2,20,Customer 4711\n2025-03-03,i02,1,9,Customer 4712\n"


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_an_upload_is_kept_only_until_its_question_is_answered(shop, person, scratch):
    asked = person.send("/", "/files", files={"files": ("../../lines.csv", UNCLEAR)})
    assert "3 units for 29.00" in words(asked) and [path.name for path in contents(scratch)] == ["lines.csv"]
    assert "has no answer yet" in words(person.send(asked, "/questions"))
    assert "Loaded lines.csv" in words(person.send(asked, "/questions", answer0=1))
    assert not contents(scratch) and not any(b"Customer 47" in each for each in contents(shop.folder).values())
    assert shop.status()["sales_through"] == "2025-03-03"


def test_one_that_is_never_answered_goes_by_itself(person, scratch, monkeypatch):
    monkeypatch.setattr(uploads, "ANSWER_SECONDS", 0.1)
    person.send("/", "/files", files={"files": ("lines.csv", UNCLEAR)})
    wait_for(lambda: not any(scratch.iterdir()), 30)
    assert "no longer kept" in words(person.client.post("/questions", data={"answer0": 1}))


def test_a_file_that_cannot_be_read_is_named_and_makes_no_shop(tmp_path, scratch):
    with person_at(tmp_path / "new") as person:
        said = words(person.send("/setup", "/setup", files={"sales": ("orders.csv", b"<html>Sign in</html>")}))
    assert "orders.csv: it begins with" in said and "maxrev-upload" not in said
    assert not (tmp_path / "new").exists() and not contents(scratch)


def test_sales_that_look_wrong_go_in_only_when_the_owner_insists(shop, person):
    sales = small_shop(days=3, end=later(3))[0]
    in_cents = sales.assign(price=100 * sales["price"]).to_csv(index=False).encode()
    asked = person.send("/", "/files", files={"files": ("cents.csv", in_cents)})
    assert "These sales look wrong" in words(asked) and len(shop.deliveries()) == 2
    person.send(asked, "/questions")
    assert shop.deliveries()[-1]["source"] == "cents.csv"


def test_a_shop_that_was_misread_can_be_started_again_but_not_one_in_use(tmp_path, shop, person):
    sales = small_shop()[0].to_csv(index=False).encode()
    with person_at(tmp_path / "new") as newcomer:
        found = newcomer.send("/setup", "/setup", files={"sales": ("orders.csv", sales)})
        assert "No costs are known" in words(found) and "this is a trial" in words(found)
        assert "Set up your shop" in words(newcomer.send(found, "/setup/again"))
    assert "This shop is in use" in words(person.client.post("/setup/again")) and shop.find_run().id == 1
