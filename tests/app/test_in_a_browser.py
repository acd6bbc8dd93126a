import datetime as dt

import httpx
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from maxrev import Shop
from maxrev.app.server import serving_app
from tests.listeners import web_server
from tests.screen import waiting_shop
from tests.shops import small_shop

HOSTILE = "<img src=x onerror=alert(1)>\"'</script>{{7*7}}"
PATIENT = 90_000


@pytest.fixture
def visit(page):
    """Serves a folder, and signs in. Any error, dialog or request to another address fails the test."""
    servers, trouble = [], []

    def open_app(folder):
        servers.append(serving_app(folder, lambda link: None, port=0))
        served = servers[-1].__enter__()
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.on("console", lambda message: "Content Security" in message.text and trouble.append(message.text))
        page.on("request", lambda each: each.url.startswith("http://127.0.0.1:") or trouble.append(each.url))
        page.set_default_timeout(PATIENT)
        page.goto(served.access.link)
        return served

    yield open_app
    for server in servers:
        server.__exit__(None, None, None)
    assert not trouble


def require_accessible(page):
    found = Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")] == []
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360", timeout=20_000)
    page.set_viewport_size({"width": 1280, "height": 900})


def tab_to(page, target):
    target.wait_for()
    for _ in range(120):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {target}")


def press(page, role, name, key="Enter"):
    tab_to(page, page.get_by_role(role, name=name).first)
    page.keyboard.press(key)


def test_from_an_empty_folder_to_a_file_with_an_edit_by_keyboard(tmp_path, page, visit, with_prefect):
    sales, catalog = small_shop(end=dt.datetime.now(dt.UTC).date())
    sales["status"] = ["Paid" if row % 9 else "Zorp" for row in sales.index]  # a word that it must ask about
    sales.to_csv(tmp_path / "orders.csv", index=False)
    products = {"ID": range(12), "Type": "simple", "SKU": catalog["item_id"], "Name": "Tea " + catalog["item_id"]}
    products |= {"Published": 1, "Sale price": None, "Regular price": 10.0, "Cost of goods": catalog["cost"]}
    pd.DataFrame(products).to_csv(tmp_path / "products.csv", index=False)

    visit(tmp_path / "shop")
    require_accessible(page)
    for label, file in (("Past sales", "orders.csv"), ("Catalog", "products.csv")):
        tab_to(page, page.get_by_label(label))
        with page.expect_file_chooser() as chooser:
            page.keyboard.press("Space")
        chooser.value.set_files(tmp_path / file)
    press(page, "button", "Read my files")
    press(page, "radio", "Likely", "Space")
    require_accessible(page)
    press(page, "button", "Go on")
    page.get_by_role("heading", name="Does this match your till?").wait_for()
    require_accessible(page)
    press(page, "button", "Price ")
    page.get_by_role("progressbar").wait_for()
    page.get_by_role("heading", name="Waiting for your approval").wait_for()
    shop = Shop.open(tmp_path / "shop")
    assert not shop.workspace.latest_prices.exists()

    press(page, "link", "All")
    page.wait_for_url("**view=all*")
    tab_to(page, page.get_by_role("textbox", name="Your price for Tea i07"))
    page.keyboard.type("10.35\n")
    expect(page.get_by_role("status")).to_contain_text("Tea i07 is set to 10.35", timeout=PATIENT)
    expect(page.get_by_role("status")).to_be_in_viewport()
    require_accessible(page)
    press(page, "link", "Go on to approve")
    press(page, "button", "Approve")
    with page.expect_download() as download:
        press(page, "link", "Download the file")
    require_accessible(page)
    file = pd.read_csv(download.value.path())
    assert list(file) == ["ID", "SKU", "Regular price"] and file.set_index("SKU").loc["i07", "Regular price"] == 10.35

    (run,) = shop.history()["runs"]
    recorded = httpx.get(f"{with_prefect}/flow_runs/{run['flow_run']}", trust_env=False).json()
    assert recorded["state_name"] == "Waiting for approval"


def test_an_approval_from_a_stale_tab_is_refused(shop, page, visit):
    served = visit(shop.folder)
    second = page.context.browser.new_context(storage_state=page.context.storage_state()).new_page()
    second.goto(served.access.address)
    second.get_by_role("button", name="Keep 10.00").first.click()
    second.get_by_role("status").wait_for()
    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_role("alert")).to_contain_text("nothing was done")
    assert shop.status()["current"] is None


def test_while_a_run_is_under_way_only_a_pause_goes_through(shop, page, visit):
    served = visit(shop.folder)
    with shop.workspace.locked():
        page.get_by_role("button", name="Approve").click()
        expect(page.get_by_role("alert")).to_contain_text("A run is under way", timeout=PATIENT)
        page.goto(f"{served.access.address}/history")
        page.get_by_text("Pause", exact=True).click()
        page.get_by_role("button", name="Pause pricing").click()
        page.get_by_role("button", name="Resume").wait_for()
    assert shop.status()["paused"] and shop.status()["current"] is None


def test_a_run_that_fails_says_why_and_leaves_the_prices(shop, page, visit, with_prefect):
    served = visit(shop.folder)
    (shop.folder / "columns.csv").write_text("item_id,min_price\ni00,5\ni01,cheap\n")
    page.goto(f"{served.access.address}/history")
    page.get_by_text("Rerun a day").click()
    page.get_by_role("checkbox").check()
    page.get_by_role("button", name="Run that day").click()
    expect(page.get_by_role("alert")).to_contain_text("columns.csv", timeout=PATIENT)
    expect(page.get_by_role("alert")).to_contain_text("The run of Mon 3 Mar 2025 failed")
    assert shop.find_run().id == 1


def test_a_hostile_name_stays_text_on_every_page_and_each_is_accessible(tmp_path, page, visit):
    def hostile(catalog):
        return catalog.assign(name=HOSTILE, category=catalog["category"].replace("Tea", HOSTILE))

    sets = [{"name": HOSTILE, "where": {"category": HOSTILE}, "min_item_margin": 0.1}]
    shop = waiting_shop(tmp_path / "shop", hostile, rule_sets=sets, holdout={"share": 0.3})
    shop.approve(by=HOSTILE, note=HOSTILE)
    address = visit(shop.folder).access.address

    def look():
        expect(page.locator("main")).to_contain_text(HOSTILE)
        assert page.locator("main img, main script").count() == 0
        require_accessible(page)

    look()
    page.goto(f"{address}/item?id=i00")
    page.locator("#item-demand .js-fill").first.wait_for(state="attached")
    assert page.locator("#item-history .point").count() == 40
    look()
    for path in ("/history", "/rules"):
        page.goto(address + path)
        look()
    page.get_by_role("link", name=HOSTILE).click()
    page.get_by_label("Lowest margin").press("Enter")
    page.get_by_role("button", name="Save").wait_for()
    look()
    page.goto(f"{address}/connect")
    page.get_by_label("Address").fill(HOSTILE)
    page.get_by_label("Secret").fill("x")
    require_accessible(page)
    page.goto(f"{address}/results")
    page.get_by_role("heading", name="Did it make money?").wait_for()
    page.get_by_role("heading", name="Test calendar").wait_for()
    assert page.locator("main img").count() == 0
    require_accessible(page)


def test_a_stranger_sees_only_the_sign_in_page_and_another_page_cannot_approve(shop, page, visit):
    address = visit(shop.folder).access.address
    stranger = page.context.browser.new_page()
    assert stranger.goto(address).status == 401 and "Thing" not in stranger.content()
    require_accessible(stranger)
    with web_server() as (elsewhere, _):
        page.goto(elsewhere)
        fields = '<input name="run" value="1"><input name="status" value="waiting"><button>Win</button>'
        form = f'<form method="post" action="{address}/approve">{fields}</form>'
        page.evaluate("html => document.body.innerHTML = html", form)
        with page.expect_response("**/approve") as answer:
            page.click("button")
    assert "maxrev-" in answer.value.request.header_value("cookie")  # another port counts as the same site
    assert answer.value.status == 403 and shop.status()["current"] is None


def test_the_demo_opens_with_one_click_and_leaves_nothing_behind(tmp_path, page, visit, with_prefect):
    site = visit(tmp_path).site
    site.demo_days = 2
    page.get_by_role("button", name="Open the demo shop").click()
    page.get_by_role("heading", name="Waiting for your approval").wait_for()
    demo = site.folder
    page.get_by_role("button", name="Set up my own shop").click()
    page.get_by_role("heading", name="Set up your shop").wait_for()
    assert not demo.exists() and not any(tmp_path.iterdir())
