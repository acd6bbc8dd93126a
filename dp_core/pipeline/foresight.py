"""What the rules and promotions will do, worked out before they do it. Nothing is stored."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Mask, PerItem, Texts
from dp_core.config.selections import Promotion
from dp_core.config.settings import Objective
from dp_core.data.days import day_of
from dp_core.data.pricing_day import PricingDay
from dp_core.optimise.beliefs import Beliefs
from dp_core.optimise.requests import split_into_baskets
from dp_core.optimise.rule_costs import rule_costs
from dp_core.partition.reach import unit_worth
from dp_core.partition.selection_notes import left_out_notes
from dp_core.pipeline.order import PricedDay
from dp_core.pipeline.prediction import Ahead
from dp_core.publish.outlook import MEASURES
from dp_core.rules.base import Basket
from dp_core.rules.book import keys_of_rule
from dp_core.rules.conflicts import conflicts
from dp_core.rules.kinds.max_changes import MaxChanges
from dp_core.rules.kinds.min_basket_margin import MarginFloor
from dp_core.rules.kinds.price_index import PriceIndex
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.past_prices import with_past_prices
from dp_core.shelf.promotions import are_limited, are_near, offers_on
from dp_core.shelf.rule_sets import with_terms

MOST_DATES = 24  # on which a rule set or a promotion begins; the nearest are looked at
MOST_DAYS_FORECAST = 14  # of a longer promotion, that many stand for all
NEGLIGIBLE = 0.0005  # of the objective


class Conflict(NamedTuple):
    date: dt.date  # the first on which it bites
    gives_way: str  # a rule, with its rule set
    to: str
    item_ids: list[str]


class Cost(NamedTuple):
    rule: str
    rule_set: str  # its title, or empty
    measure: Objective
    amount: float  # in a period
    share: float


class PromotionOutlook(NamedTuple):
    promotion: Promotion
    items: int
    units: tuple[float, float]  # of those items, at their regular prices and at its
    totals: dict[Objective, tuple[float, float]]  # by measure, the same for the whole shop
    intervals: dict[Objective, tuple[float, float]]  # by measure, of the difference
    costless: int  # of its items
    notes: list[str]


def coming_conflicts(day: PricingDay, priced: PricedDay) -> list[Conflict]:
    """Today, and on each later day on which the rules change, with today's prices and costs."""
    settings, known, table = day.settings, priced.known, priced.decision.table
    changes = {each.start for each in (*settings.rule_sets, *settings.promotions)}
    changes |= {each.end + dt.timedelta(1) for each in settings.rule_sets if each.end < dt.date.max}
    seen: dict[tuple[str, str], Mask] = defaultdict(lambda: np.zeros(len(known.items), bool))
    relaxed = table["relaxed"].str.split(", ").explode()
    found = [
        Conflict(
            day.date, rule, "the rules of single items", sorted(set(table["item_id"][relaxed.index[relaxed == rule]]))
        )
        for rule in (MarginFloor.name, PriceIndex.name, MaxChanges.name)
        if (relaxed == rule).any() and not known.holds.everything
    ]
    for date in (day.date, *sorted(each for each in changes if each > day.date)[:MOST_DATES]):
        items = known.items if date == day.date else _as_on(day, known.items, date)
        held = (
            (known.groups.fixed & ~known.items.fixed & ~known.items.by_a_promotion) | items.fixed | items.by_a_promotion
        )
        today: dict[tuple[str, str], Mask] = defaultdict(lambda: np.zeros(len(known.items), bool))
        for pair, rows in _conflicts_of(day, items, held):
            today[pair][rows] = True
        for pair, concerned in today.items():
            if (new := concerned & ~seen[pair]).any():
                found.append(Conflict(date, *pair, sorted(set(items.item_id[new]))))
            seen[pair] |= concerned
    return found


def _as_on(day: PricingDay, items: Assortment, date: dt.date) -> Assortment:
    settings, later = day.settings, replace(day, day=day_of(date))
    items = with_terms(settings, items, date)
    items = replace(
        items,
        price=np.where(items.our_promotion, items.regular_price, items.price),
        override=np.where(items.by_a_promotion, np.nan, items.override),
        ends_promotion=np.zeros(len(items), bool),
        days_unchanged=items.days_unchanged + (date - day.date).days,
        promotion_is_near=are_near(settings, items, date),
    )
    promotion, price = offers_on(settings, items, date)
    return replace(with_past_prices(later, items), promotion=promotion, override=np.fmin(price, items.override))


def _conflicts_of(day: PricingDay, items: Assortment, held: Mask) -> Iterator[tuple[tuple[str, str], np.ndarray]]:
    settings = day.settings
    for name, rows in items.baskets():
        own = items.take(rows)
        basket = Basket(name, own, held[rows], settings.rules_for(name), settings.currency_decimals)
        for conflict in conflicts(basket):
            at = np.flatnonzero(conflict.items)
            yield from _by_pair(rows[at], *(_with_sets(own, label)[at] for label in (conflict.gives_way, conflict.to)))
    if len(limited := np.flatnonzero(are_limited(settings, items))):
        titles = np.array([each.title for each in settings.promotions], object)[items.promotion]
        floors = (_with_sets(items, label) for label in ("price_bounds", "min_item_margin"))
        yield from _by_pair(limited, titles[limited], np.where(items.override <= items.min_price, *floors)[limited])


def _with_sets(items: Assortment, label: str) -> Texts:
    titles = items.terms.titles(items.terms.deciding(keys_of_rule(label)))
    return np.where(titles == "", label, f"{label} of " + titles)


def _by_pair(rows: np.ndarray, weaker: Texts, stronger: Texts) -> Iterator[tuple[tuple[str, str], np.ndarray]]:
    for pair in sorted(set(zip(weaker, stronger, strict=True))):
        yield pair, rows[(weaker == pair[0]) & (stronger == pair[1])]


def costs_of_rules(day: PricingDay, known: Beliefs) -> list[Cost]:
    """Dearest first. In profit, unless no cost is known."""
    items = known.items
    costless = np.isnan(items.planning_cost)
    measure: Objective = known.holds.objective if costless.all() else "profit"
    gains: dict[tuple[str, int], float] = defaultdict(float)
    for request in split_into_baskets(day, replace(known, holds=replace(known.holds, objective=measure))):
        unknown = costless[request.rows] & (measure == "profit")
        if not request.returning:
            for rule, number, amount in rule_costs(replace(request, in_doubt=request.in_doubt | unknown)):
                gains[rule, number] += amount
    total = abs(_total(measure, items, items.price, known.forecast.units))
    costs = [
        Cost(rule, str(items.terms.titles(np.array(number))), measure, gain, gain / total)
        for (rule, number), gain in gains.items()
        if gain > NEGLIGIBLE * total > 0
    ]
    return sorted(costs, key=lambda cost: -cost.amount)


def _total(measure: Objective, items: Assortment, price: PerItem, units: PerItem) -> float:
    return float(np.nansum(units * unit_worth(measure, items, price, items.profit_cost)))


def promotion_outlook(ahead: Ahead, promotion: Promotion) -> PromotionOutlook:
    """For its days from today on, by itself, against the regular prices."""
    day = ahead.run.day
    settings, first = day.settings.model_copy(update={"promotions": (promotion,)}), max(promotion.start, day.date)
    items = ahead.feedback.items
    items = with_terms(settings, items, first)
    items = replace(items, override=np.where(items.by_a_promotion, np.nan, items.override))
    step = settings.period_days
    days = range(day_of(first) + (day.day - day_of(first)) % step, day_of(promotion.end) + 1, step)
    forecasts = [ahead.forecast(number) for number in days[:MOST_DAYS_FORECAST] or [day.day]]
    forecast = replace(forecasts[0], units=np.mean([each.units for each in forecasts], axis=0) * len(days))
    offers = offers_on(settings, items, first)
    joined = offers.promotion >= 0
    none = offers._replace(promotion=np.full(len(items), -1))
    (regular, without), (price, with_it) = (ahead.with_offers(forecast, each) for each in (none, offers))
    totals, intervals = {}, {}
    for measure in (each for each in MEASURES if each in with_it.first_day):
        totals[measure] = _total(measure, items, regular, without.units), _total(measure, items, price, with_it.units)
        base = abs(_total(measure, items, items.price, forecast.units))
        reach = max(
            base * (each.first_day[measure].high - each.first_day[measure].expected) for each in (without, with_it)
        )
        difference = totals[measure][1] - totals[measure][0]
        intervals[measure] = difference - reach, difference + reach
    return PromotionOutlook(
        promotion,
        items=len(set(items.item_id[joined])),
        units=(float(without.units[joined].sum()), float(with_it.units[joined].sum())),
        totals=totals,
        intervals=intervals,
        costless=len(set(items.item_id[joined & np.isnan(items.cost)])),
        notes=left_out_notes(replace(day, settings=settings), items, promotion),
    )
