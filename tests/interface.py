"""Lists the public interface, one fact a line: python -m tests.interface

A release copies its list to tests/released/. Every later version must still give every line of it.
"""

import datetime as dt
import importlib
import inspect
import json
import typing

import pandas as pd
import typer
from prefect import Flow
from pydantic import BaseModel

import dp_core
import maxrev
from docs.make_reference import methods_of, properties_of
from dp_core.config import Settings
from dp_core.data.catalog import as_catalog
from dp_core.data.sales import as_delivery
from maxrev.cli import app


def parameters(owner, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{owner} parameter {place} {parameter.name}{default}"
    required = [each for each in inspect.signature(function).parameters.values() if each.default is each.empty]
    yield f"{owner} requires {len(required)}"


def names():
    for name in dp_core.__all__:
        kind = getattr(dp_core, name)
        yield from (f"name dp_core.{name} is a {base.__name__}" for base in kind.__mro__[:-1])
        members = methods_of(kind)
        if name in ("Engine", "Query"):  # the others are made by maxrev, or are errors or base classes
            members["__init__"] = kind.__init__
        for method, function in members.items():
            yield from parameters(f"name dp_core.{name}.{method}", function)
        yield from (f"name dp_core.{name}.{attribute}" for attribute in properties_of(kind))
    yield from (f"name maxrev.{name}" for name in maxrev.__all__)


def literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [value for part in typing.get_args(annotation) for value in literals(part)]


def commands():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        owner = f"command maxrev {name}".strip()
        hints = typing.get_type_hints(command.callback)
        for place, option in enumerate(command.params):
            positional = option.param_type_name == "argument"
            for flag in [f"argument {place}"] if positional else option.opts:
                yield f"{owner} {flag}"
                yield from (f"{owner} {flag} {choice}" for choice in literals(hints.get(option.name)))
        yield f"{owner} requires {sum(option.required for option in command.params)}"


def flows():
    for module in ("daily", "weekly", "controls"):
        for name, flow in vars(importlib.import_module(f"flows.{module}")).items():
            if isinstance(flow, Flow):
                yield from parameters(f"flow {flow.name} flows.{module}.{name}", flow.fn)
    outcome = typing.get_type_hints(importlib.import_module("flows.daily").daily_pricing.fn)["return"]
    yield from (f"flow daily-pricing returns {name}" for name in inspect.get_annotations(outcome))


def settings(path="", annotation=Settings):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"setting {path}{name}"
            yield from settings(f"{path}{name}.", field.annotation)
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"setting {path[:-1]} takes {json.dumps(value)}" for value in typing.get_args(annotation))
    else:
        for part in typing.get_args(annotation):
            yield from settings(path, part)


def columns():
    """Those that the tables keep, found by offering every name that a file's column can be given."""
    offered = [json.loads(line.split()[-1]) for line in settings() if line.startswith("setting files.columns takes")]
    row = dict.fromkeys(offered, 1) | dict.fromkeys(("date", "time", "competitor_date", "sell_by"), "2025-03-02")
    table = pd.DataFrame([row])
    yield from (f"column sales {name}" for name in as_delivery(table, "UTC").as_frame())
    yield from (f"column catalog {name}" for name in as_catalog(table).as_frame())
    prices = dp_core.Engine().price(dt.date(2025, 3, 3), table)
    yield from (f"column prices {place} {name} {prices[name].dtype}" for place, name in enumerate(prices))


def public_interface():
    return sorted({*names(), *commands(), *flows(), *settings(), *columns()})


if __name__ == "__main__":
    print(*public_interface(), sep="\n")
