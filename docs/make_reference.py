"""Makes docs/reference.md from the docstrings of the public names: make reference"""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import griffe

import maxrev
from flows import controls, daily, weekly

PAGE = Path(__file__).with_name("reference.md")
FIRST = (
    "Shop",
    "PricingRun",
    "Query",
    "Engine",
    "Forecaster",
    "Rule",
    "Source",
    "Destination",
    "Connector",
    "PricingError",
)
FLOWS = (
    daily.daily_pricing,
    *(controls.approve, controls.reject, controls.rollback, controls.restore, controls.pause, controls.resume),
    weekly.weekly_evaluation,
)
OPENING = """# Python reference

<!-- Made from the docstrings by `make reference`. Change those, not this page. -->

[In Python](python.md) is the guide. Each example here starts in a folder that holds `orders.csv` and `products.csv`,
with the sales of twelve items up to 2025-03-02, after these lines:

```pycon
>>> import datetime
>>> import pandas as pd
>>> import maxrev
>>> shop = maxrev.Shop.create("shop", "orders.csv", "products.csv")
```"""


def public_classes() -> list[type]:
    names = [*FIRST, *(name for name in maxrev.__all__ if name not in FIRST)]
    return [getattr(maxrev, name) for name in names]


def methods_of(kind: type) -> dict[str, Any]:
    public = {name: getattr(kind, name) for name in vars(kind) if not name.startswith("_")}
    return {name: member for name, member in public.items() if inspect.isroutine(member) and callable(member)}


def properties_of(kind: type) -> dict[str, Any]:
    return {name: member for name, member in vars(kind).items() if isinstance(member, property | cached_property)}


def parameters_of(function: Any) -> list[inspect.Parameter]:
    return [each for each in inspect.signature(function).parameters.values() if each.name != "self"]


def sections_of(documented: Any) -> list[griffe.DocstringSection]:
    return griffe.Docstring(inspect.getdoc(documented) or "").parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    )


def _call(name: str, function: Any) -> str:
    bare = [each.replace(annotation=each.empty) for each in parameters_of(function)]
    return f"```\n{name}{inspect.Signature(bare)}\n```"


def _one_line(text: str) -> str:
    return re.sub(r"\s+", " ", text)


def _described(documented: Any, properties: dict[str, str]) -> Iterator[str]:
    sections = sections_of(documented)
    by_kind = {section.kind.value: section.value for section in sections}
    yield from (section.value for section in sections if section.kind.value == "text")
    parameters = {each.name: each.description for each in by_kind.get("parameters", ())}
    attributes = properties | {each.name: each.description for each in by_kind.get("attributes", ())}
    for heading, rows in (("Parameter", parameters), ("Attribute", attributes)):
        if rows:
            lines = [f"| `{name}` | {_one_line(text)} |" for name, text in rows.items()]
            yield "\n".join([f"| {heading} | Meaning |", "| --- | --- |", *lines])
    yield from (f"**Returns.** {each.description}" for each in by_kind.get("returns", ()))
    yield from (f"**Raises `{each.annotation}`.** {each.description}" for each in by_kind.get("raises", ()))
    if example := by_kind.get("admonition"):
        yield f"```pycon\n{example.contents}\n```"


def reference() -> str:
    blocks = [OPENING]
    for kind in public_classes():
        properties = {name: inspect.getdoc(member) or "" for name, member in properties_of(kind).items()}
        blocks += [f"## {kind.__name__}", *_described(kind, properties)]
        for name, method in methods_of(kind).items():
            blocks += [f"### {kind.__name__}.{name}", _call(name, method), *_described(method, {})]
    blocks += ["## Flows", "Each is a deployment in the Prefect UI, with these parameters."]
    for flow in FLOWS:
        path = f"{flow.fn.__module__}.{flow.fn.__name__}"
        blocks += [f"### {flow.name}", _call(path, flow.fn), *_described(flow.fn, {})]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
