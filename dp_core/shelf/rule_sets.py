"""Lays over the items what the rule sets say in place of a catalog's columns."""

import datetime as dt
from dataclasses import replace

import numpy as np

from dp_core.config import Settings
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.terms import Terms


def with_terms(settings: Settings, items: Assortment, date: dt.date) -> Assortment:
    """The catalog's own bounds and flags still hold. Where a set's bound crosses one of them, the catalog's wins."""
    terms = Terms.on(date, settings.rule_sets, items.terms.labels)
    fee = settings.selling_fee
    everyone = np.ones(len(items))
    low, high = items.listed_min, items.listed_max
    if terms.decided_by.keys() & {"min_price", "max_price"}:
        low = np.fmax(low, terms.values("min_price", None))
        low = np.where(low > high, high, low)
        high = np.fmin(high, terms.values("max_price", None))
        high = np.where(high < low, low, high)
    return replace(
        items,
        terms=terms,
        min_price=low,
        max_price=high,
        fixed=items.listed_fixed | (terms.values("fixed", False) == 1),
        fee_share=everyone * terms.values("selling_fee", fee.share, lambda own: own.share),
        fee_per_unit=everyone * terms.values("selling_fee", fee.per_unit, lambda own: own.per_unit),
    )
