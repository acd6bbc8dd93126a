"""The examples of the README and the docs, as they are written."""

import re
import shlex
import subprocess
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer

from dp_core.config import parse_settings
from dp_core.data.days import today
from maxrev.cli import app
from tests.shops import plain_catalog, priced, read_prices, small_shop, steady_sales

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}
# These need a database, a long-running server, or a shop in a certain state. Their words are still checked.
NOT_RUN = re.compile(r"^app |serve|-query|--table|--item|A0042|undo 17|shopify")


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page].read_text(), re.S | re.M)
    return [(language, text) for language, text in found if language in languages]


def commands(text):
    lines = [line.partition(" > ")[0] for line in text.splitlines() if line.startswith("maxrev ")]
    return [shlex.split(line, comments=True)[1:] for line in lines]


@pytest.fixture
def exports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ids = {"item_id": {"i11": "SKU-1"}}
    sales, catalog = (table.replace(ids) for table in small_shop(days=25, end=today("UTC")))
    tables = {"orders": sales, "sales": sales, "products": catalog, "mine": catalog[["item_id", "price"]]}
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False)


def follow(page, maxrev):
    """Returns how many commands were run."""
    count = 0
    for language, text in blocks(page, "sh", *["toml"] * (page == "first-month.md")):
        if language == "toml":
            Path("shop/maxrev.toml").write_text(f"{Path('shop/maxrev.toml').read_text()}\n{text}")
        for line in re.findall(r"^(?:flock|mkdir) .*", text, re.M):
            subprocess.run(line, shell=True, check=True)
        for words in commands(text):
            if not NOT_RUN.search(" ".join(words)):
                code, printed = maxrev(*words)
                assert code == 0, f"{page}: {words}: {printed}"
                count += 1
    return count


def test_the_readme_and_the_reference_pages_work_in_a_new_shop(exports, maxrev, prefect_server):
    pages = ("README.md", "evaluation.md", "exchange.md", "rules.md", "operations.md")
    assert all(follow(page, maxrev) >= 2 for page in pages)
    assert all(Path(name).exists() for name in ("prices.xlsx", "floors.png", "restored/store"))


def test_the_first_month_can_be_followed(exports, maxrev, prefect_server):
    assert follow("first-month.md", maxrev) > 10
    changes = pd.read_excel("shop/out/changes.xlsx", engine="calamine")
    assert len(changes) and (changes["price"] != changes["previous_price"]).all()


@pytest.mark.parametrize("page", ["README.md", "python.md"])
def test_the_python_examples_run(exports, page, prefect_server):
    for _, example in blocks(page, "python"):
        exec(example, names := {})
    assert read_prices("my-shop/prices/latest.csv").loc["SKU-1", "price"] == 9.99
    assert page == "README.md" or names["morning"]() == "published"


def test_the_rule_of_the_page_on_parts_binds(tmp_path, monkeypatch):
    (tmp_path / "page_parts.py").write_text(blocks("parts.md", "python")[0][1])
    monkeypatch.syspath_prepend(tmp_path)
    settings = tomllib.loads(blocks("parts.md", "toml")[0][1].replace("my_parts", "page_parts"))
    prices = priced(steady_sales(), plain_catalog(cost=3.1), **settings)
    assert (prices["price"] <= 9.3).all() and prices["reason"].str.startswith("Cut to meet your rule MaxMarkup").all()


@pytest.mark.parametrize("page", sorted(PAGES))
def test_commands_settings_and_links_exist(page):
    known = typer.main.get_command(app).commands
    for name, *words in (words for _, text in blocks(page, "sh") for words in commands(text)):
        known[name].make_context(name, words)
    for _, text in blocks(page, "toml"):
        parse_settings(tomllib.loads(text))
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page].read_text()):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
