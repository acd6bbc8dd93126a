"""A catalog's tax rates, and the columns that speak of tax but are not read."""

import re
from collections.abc import Sequence

import numpy as np

from dp_core.config.files import FileSettings
from dp_core.files.cells import Column, matches
from dp_core.files.numbers import parse_numbers, without_percent_signs
from dp_core.files.rejects import Rejects
from dp_core.files.text import parse_flags

_TAX_WORD = re.compile(r"(?<![a-z])(?:tax(?:es|able)?|vat|gst|hst|mwst|ust|tva|iva|btw|moms)(?![a-z])")


def tax_headers(headers: Sequence[str]) -> tuple[str, ...]:
    return tuple(
        header for header in headers if _TAX_WORD.search(re.sub(r"([a-z])([A-Z][a-z])", r"\1 \2", header).lower())
    )


def included_tax_rates(
    columns: dict[str, Column], settings: FileSettings, rejects: Rejects, notes: list[str]
) -> np.ndarray:
    """As fractions; 0 where the file says that a price leaves its tax out. No tax comes near 100%, so 19 is 19%."""
    column = columns["tax_rate"]
    signed = matches(column.values, ".*%")
    bare = without_percent_signs(column)
    parsed = parse_numbers(bare, settings.decimal, money=False)
    percent = signed | ("%" in column.header) | (parsed.values[~signed] >= 1).any()
    rates = np.where(percent, parsed.values / 100, parsed.values)
    rejects.add((parsed.unreadable | (rates < 0) | (rates >= 1))[column.codes], "is not a tax rate", column)
    rates = rates[column.codes]
    if included := columns.get("tax_included"):
        flags = parse_flags(included, "tax_included")
        rejects.add(flags.unreadable[included.codes], "is not yes or no", included)
        return np.where(flags.values[included.codes] == 0, 0.0, rates)
    notes.append(
        f"Prices are taken to include the tax in column {column.header!r}. If they do not, set "
        'tax_rate = "" under [files.columns].'
    )
    return rates


def tax_warning(headers: Sequence[str]) -> str:
    return (
        f"Column {headers[0]!r} speaks of tax, but no tax_rate is set. If shelf prices include tax, margins are "
        "overstated and a price may go under cost: set tax_rate, or give the catalog a tax_rate column. If they do "
        "not, tax_rate = 0 says so."
    )
