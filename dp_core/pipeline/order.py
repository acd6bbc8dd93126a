"""The order of the steps. `Engine`, the daily flow, what-if and the backtest all follow this one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dp_core.clearance.plan import ClearancePlan, plan_clearance
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.errors import PartError
from dp_core.feedback.market import Market, learn_market
from dp_core.feedback.shards import LearnedShard, learn_shard
from dp_core.forecast.blend import Forecast
from dp_core.optimise.beliefs import Beliefs
from dp_core.optimise.plan import BasketPlan, hold_basket
from dp_core.optimise.requests import BasketRequest, split_into_baskets
from dp_core.partition.groups import partition
from dp_core.partition.holds import decide_holds
from dp_core.partition.merging import Demand, merge_stores
from dp_core.pipeline import steps
from dp_core.pipeline.runner import Runner
from dp_core.policies.book import policies_in_use
from dp_core.policies.steps import sample, update_posterior
from dp_core.publish.decision import Decision, check_prices
from dp_core.shelf.assortment import Assortment


@dataclass(frozen=True)
class LearnedShop:
    """What the past days have taught, and the shelf that they lead up to."""

    market: Market
    shards: Sequence[LearnedShard]
    items: Assortment


@dataclass(frozen=True)
class PricedDay:
    known: Beliefs
    decision: Decision


def take_feedback(run: Runner) -> LearnedShop:
    market = run.step(learn_market)
    shards = run.per_shard(learn_shard, market, run.day.shards)
    return LearnedShop(market, shards, run.step(steps.read_shelf, market, shards))


def forecast_demand(run: Runner, feedback: LearnedShop) -> Forecast:
    return run.step(steps.forecast, feedback.market, feedback.shards, feedback.items)


def estimate_response(run: Runner, feedback: LearnedShop) -> Response:
    return run.step(steps.estimate_elasticity, feedback.market, feedback.shards, feedback.items)


def regress_each_item(run: Runner, feedback: LearnedShop) -> PassiveElasticity:
    """For the policies that keep to the paper's methods."""
    regressions = run.per_shard(steps.regress_shard, feedback.market, feedback.shards)
    return run.step(steps.pool_elasticities, feedback.shards, regressions, feedback.items)


def form_beliefs(run: Runner, feedback: LearnedShop) -> Beliefs:
    items = feedback.items
    forecast = forecast_demand(run, feedback)
    prices_jointly = [policy.joint for policy in policies_in_use(run.day.settings)]
    passive = None if all(prices_jointly) else regress_each_item(run, feedback)
    response = estimate_response(run, feedback) if any(prices_jointly) or items.has_deadline.any() else None
    if run.day.merges_stores:
        items, forecast, passive, response = run.step(merge_stores, Demand(items, forecast, passive, response))
    groups = run.step(partition, items, forecast)
    posterior = run.step(update_posterior, items, groups.arms, passive, response if groups.joint.any() else None)
    holds = run.step(decide_holds, items, groups, forecast, posterior.estimate, posterior.response)
    draw = run.step(sample, items, groups.arms, posterior)
    clearance = ClearancePlan.for_none(len(items))
    if response and items.has_deadline.any():
        traffic = feedback.market.traffic_ahead(run.day, int(np.nanmax(items.days_left)))
        clearance = run.step(plan_clearance, items, groups, holds, forecast, response, traffic)
    return Beliefs(items, forecast, passive, groups, posterior, holds, draw, clearance)


def price_day(run: Runner) -> PricedDay:
    """From the stored facts to checked prices. Nothing is stored or published."""
    known = form_beliefs(run, take_feedback(run))
    requests = run.step(split_into_baskets, known)
    plans = [_plan_or_hold(request, plan) for request, plan in zip(requests, run.optimise(requests), strict=True)]
    return PricedDay(known, run.step(check_prices, known, plans))


def _plan_or_hold(request: BasketRequest, plan: Callable[[], BasketPlan]) -> BasketPlan:
    try:
        return plan()
    except PartError:
        raise
    except Exception as error:  # whatever went wrong in one basket, the others are still priced
        return hold_basket(request, f"optimisation failed: {error}", failed=True)
