"""The steps of a pricing day in order, in this process. The daily flow runs the same steps as tasks."""

from dp_core.assortment.reading import read_assortment
from dp_core.day import PricingDay
from dp_core.elasticity.passive import pool_elasticities, regress_shard
from dp_core.errors import SolverError
from dp_core.feedback.learning import learn_market, learn_shard
from dp_core.forecast.blend import blend_forecast, forecast_shard
from dp_core.optimise.plan import BasketPlan, BasketRequest, hold_basket, optimise_basket
from dp_core.optimise.requests import make_requests
from dp_core.partition import partition
from dp_core.policies.beliefs import sample, update_posterior
from dp_core.publish.check import check_plan
from dp_core.publish.decision import Decision, Knowledge, decide


def learn(day: PricingDay) -> Knowledge:
    market = learn_market(day.timeline, day.settings)
    states = [learn_shard(day.timeline, day.settings, market, shard) for shard in day.shards]
    items = read_assortment(day, states)
    forecast = blend_forecast(day, market, items, [forecast_shard(day, market, state) for state in states])
    passive = pool_elasticities(day, items, states, [regress_shard(day, market, state) for state in states])
    groups = partition(day, items, forecast.units)
    posterior = update_posterior(day, items, groups, passive)
    return Knowledge(items, forecast, passive, groups, posterior, sample(day, items, groups, posterior))


def price(day: PricingDay, known: Knowledge) -> Decision:
    requests = make_requests(
        day,
        known.items,
        known.groups,
        known.forecast.units,
        known.posterior.estimate,
        known.draw,
        known.passive.curvature,
    )
    plans = [_plan(request) for request in requests.baskets]
    return decide(day, known, requests, [check_plan(plan) for plan in plans])


def _plan(request: BasketRequest) -> BasketPlan:
    try:
        return optimise_basket(request)
    except SolverError as error:
        return hold_basket(request, f"optimisation failed: {error}", failed=True)
