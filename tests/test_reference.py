"""Every public name is documented with its parameters and an example that runs."""

import datetime
import doctest
import inspect

import pandas as pd
import pytest

import maxrev
from docs.make_reference import FLOWS, PAGE, methods_of, parameters_of, public_classes, reference, sections_of
from tests.shops import small_shop

CLASSES = {kind.__name__: kind for kind in public_classes()}
METHODS = {f"{owner}.{name}": method for owner, kind in CLASSES.items() for name, method in methods_of(kind).items()}
CALLED = METHODS | {flow.name: flow.fn for flow in FLOWS} | {name: CLASSES[name] for name in ("Engine", "Query")}
# A part's method is shown by its class's example.
SHOWN = CLASSES | {
    name: method for name, method in METHODS.items() if not inspect.isabstract(CLASSES[name.split(".")[0]])
}


def test_the_page_is_current():
    assert PAGE.read_text() == reference(), "Run: make reference"


@pytest.mark.parametrize("name", CALLED)
def test_each_parameter_is_described(name):
    sections = [each for each in sections_of(CALLED[name]) if each.kind.value == "parameters"]
    assert [each.name for section in sections for each in section.value] == [
        each.name for each in parameters_of(CALLED[name])
    ]


@pytest.mark.parametrize("name", SHOWN)
def test_each_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ids = {"item_id": {f"i{number:02d}": f"{'AB'[number // 6]}{number % 6 + 1}" for number in range(12)}}
    for table, file in zip(small_shop(days=20), ("orders.csv", "products.csv"), strict=True):
        table.replace(ids).to_csv(file, index=False)
    names = {
        "datetime": datetime,
        "pd": pd,
        "maxrev": maxrev,
        "shop": maxrev.Shop.create("shop", "orders.csv", "products.csv"),
    }
    example = doctest.DocTestParser().get_doctest(inspect.cleandoc(SHOWN[name].__doc__), names, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed
