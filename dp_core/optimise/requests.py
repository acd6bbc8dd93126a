"""Cuts the day into one request to the optimiser per basket."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Mask, PerItem, Rows
from dp_core.config.settings import Objective
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.substitution import Substitution
from dp_core.elasticity.pooling import INTERVAL_90
from dp_core.optimise.beliefs import Beliefs
from dp_core.optimise.joint import JointProblem
from dp_core.optimise.problem import CurvedProblem, Problem, UnitValue
from dp_core.partition.groups import Partition
from dp_core.partition.reach import LONG_STAND, Reach, days_to_stand, unit_worth
from dp_core.policies.base import Policy
from dp_core.rules.base import Basket
from dp_core.shelf.assortment import Assortment

INERTIA = 0.0015  # share of an item's revenue that a change must gain to be worth its label
SPANNING_RESERVE = 0.001  # of revenue
FARTHEST_GAP = 0.5  # in log price


class Neighbours(NamedTuple):
    """What the pooled regression adds to a request. The fields are `JointProblem`'s."""

    substitution: Substitution
    lasting: PerItem
    drawn_diversion: PerItem
    elsewhere: PerItem
    worth_serving: Mask | bool = True
    lasting_fade: float = 0.0


@dataclass(frozen=True)
class BasketRequest:
    """All that the optimiser needs for one basket. Arrays are in the order of its items."""

    basket: Basket
    rows: Rows  # of the day's assortment
    objective: Objective
    curved: bool  # constant-elasticity demand, not its linear form
    forecast: PerItem
    elasticity: PerItem  # on the day priced
    for_cuts: PerItem
    for_rises: PerItem
    drawn: Mask  # items whose elasticity is a random draw
    in_doubt: Mask
    inertia: PerItem
    solver: str = "auto"
    curvature: float = 0.0
    fade: PerItem | float = 0.0
    hold: str = ""  # why the basket is not to be optimised at all
    failed: bool = False
    neighbours: Neighbours | None = None
    reach: Reach | None = None
    planned: PerItem | None = None  # a clearance's prices; NaN for the other items
    returning: bool = False  # the reach is the holdout's, and gives way to no margin floor

    def as_problem(self) -> Problem:
        basket = self.basket
        price = basket.items.net(basket.shelf / basket.scale)
        floor = basket.rules.min_basket_margin
        cost = np.nan_to_num((basket.items.planning_cost + basket.items.fee_per_unit) / price)
        kept = basket.items.kept
        floored = ~np.isnan(basket.items.trusted_cost * basket.items.price) & (floor is not None)
        ones = np.ones(len(price))
        zeros = np.zeros(len(price))
        objectives = {
            "revenue": UnitValue(slope=ones, offset=zeros),
            "profit": UnitValue(slope=kept, offset=-cost),
            "units": UnitValue(slope=zeros, offset=1 / price),
        }
        problem = (CurvedProblem if self.curved else Problem)(
            revenue=np.maximum(self.forecast, 1e-12) * price,
            objective=objectives[self.objective],
            floor=UnitValue(slope=(kept - (floor or 0.0)) * floored, offset=-cost * floored),
            expected=self.elasticity,
            for_cuts=self.for_cuts,
            for_rises=self.for_rises,
            inertia=self.inertia,
            curvature=self.curvature,
            fade=self.fade,
            start=np.nan_to_num(self.reach.start / basket.items.price, nan=1.0) if self.reach else 1.0,
        )
        if not self.neighbours:
            return problem
        # Prices in other baskets shift this one's sales a little, so it stays a little above its floor.
        reserve = SPANNING_RESERVE * problem.revenue * floored * (self.neighbours.elsewhere != 0)
        return JointProblem(**vars(problem) | {"spare": -reserve}, **self.neighbours._asdict())


def split_into_baskets(day: PricingDay, known: Beliefs) -> list[BasketRequest]:
    """One request for each basket and policy."""
    items = known.items
    groups = known.groups
    estimate = known.posterior.estimate
    draw = known.draw
    # Averaged over the posterior, demand is more convex than at its mean: this is that curve's slope here.
    price_gap = np.clip(items.price_gap, -FARTHEST_GAP, FARTHEST_GAP)
    response = known.posterior.response
    convexity = (estimate.sd / response.own_part) ** 2 * price_gap
    averaged = np.minimum(draw.for_cuts / response.own_part + convexity, -1e-6)
    lasting = np.minimum(response.elasticity + convexity, -1e-6)
    substitution = response.substitution(known.forecast.units)
    worth = np.nan_to_num(
        known.forecast.units * unit_worth(known.holds.objective, items, items.price, items.planning_cost)
    )
    # A slip in one item's price or cost, or a loss leader set by hand, must not move its neighbours.
    suspect = items.jumped | items.cost_in_doubt | (items.gross_cost > items.price) | ~np.isnan(items.override)
    suspect |= items.not_a_product | items.has_deadline  # its stock sells by its own plan
    worth *= ~suspect
    group_worth = substitution.total(worth)
    drawn = groups.exploring & (draw.for_cuts != estimate.mean)
    # Only cuts can show whether cuts fade. Where one can be taken back within days, the drawn items hope for the best.
    is_brief = days_to_stand(day.settings, items, known.holds.days_to_judge) < LONG_STAND
    fade = np.where(drawn & is_brief, max(response.fade - INTERVAL_90 * response.fade_sd, 0.0), response.fade)
    requests = []
    for basket, policy, rows in _parts(day, items, groups):
        returning = bool(groups.returning[rows].any())
        neighbours = None
        if policy.joint:
            own = substitution.take(rows)
            elsewhere = np.where(own.total(own.share) < 1 - 1e-9, group_worth[rows] - own.total(worth[rows]), 0)
            neighbours = Neighbours(own, lasting[rows], draw.diversion[rows], elsewhere, ~suspect[rows], response.fade)
        requests.append(
            BasketRequest(
                basket=basket,
                rows=rows,
                objective=known.holds.objective,
                curved=policy.joint,
                forecast=known.forecast.units[rows],
                elasticity=(response.first_day_elasticity if neighbours else estimate.mean)[rows],
                for_cuts=(averaged if policy.joint else draw.for_cuts)[rows],
                for_rises=(averaged if policy.joint else draw.for_rises)[rows],
                drawn=drawn[rows],
                in_doubt=known.holds.doubt[rows] != "",
                inertia=np.full(len(rows), INERTIA if policy.joint else 0.0),
                solver=day.settings.compute.solver,
                curvature=response.curvature if policy.joint else 0.0,
                fade=fade[rows] if policy.joint else 0.0,
                hold=day.failed_then.get(basket.name, known.holds.everything),
                failed=basket.name in day.failed_then,
                neighbours=neighbours,
                reach=known.holds.reach.take(rows) if neighbours or returning else None,
                planned=known.clearance.price[rows] if known.clearance.planned[rows].any() else None,
                returning=returning,
            )
        )
    return requests


def _parts(day: PricingDay, items: Assortment, groups: Partition) -> Iterator[tuple[Basket, Policy, Rows]]:
    """Each basket, policy by policy. Two policies in one basket each meet the floor, and share the cap."""
    for name, members in items.baskets():
        for policy, priced, _ in groups.arms:
            rows = members[priced[members]]
            rules = day.settings.rules_for(name)
            if rules.max_changes is not None:
                rules = rules.model_copy(update={"max_changes": rules.max_changes * len(rows) // len(members)})
            if len(rows):
                own = items if len(rows) == len(items) else items.take(rows)
                basket = Basket(name, own, groups.fixed[rows], rules, day.settings.currency_decimals)
                yield replace(basket, returning=groups.returning[rows]), policy, rows
