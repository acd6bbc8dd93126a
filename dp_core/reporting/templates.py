"""The templates, styles and charts that the report and the app share."""

import math
from importlib.resources import files

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader

UNKNOWN = "\N{EN DASH}"


def asset(name: str) -> str:
    return (files("dp_core.reporting") / "assets" / name).read_text("utf-8")


def environment(*more: BaseLoader) -> Environment:
    """It escapes every value, so that a shop's text stays text."""
    loader = ChoiceLoader([*more, PackageLoader("dp_core.reporting", "assets")])
    made = Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, auto_reload=False)
    made.filters.update(number=number, percent=percent, signed=signed)
    return made


def number(value: float | None, decimals: int = 0) -> str:
    if value is None or not math.isfinite(value):
        return UNKNOWN
    return f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def percent(share: float | None, decimals: int = 1) -> str:
    return UNKNOWN if share is None or not math.isfinite(share) else f"{number(100 * share, decimals)}%"


def signed(share: float, unit: str = "%") -> str:
    if not math.isfinite(share):
        return UNKNOWN
    return f"{100 * share:+z,.1f}{unit}".replace("-", "\N{MINUS SIGN}")
