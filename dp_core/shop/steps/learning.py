"""The steps from new files to drawn elasticities."""

import datetime as dt
from collections.abc import Sequence

from dp_core.config.settings import Settings
from dp_core.data.keys import Shard
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.joint.response import Response
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.elasticity.pooling import Estimate
from dp_core.feedback import market as market_step
from dp_core.feedback import shards as shard_step
from dp_core.feedback.market import Market
from dp_core.feedback.shards import LearnedShard
from dp_core.forecast.blend import Forecast
from dp_core.operations.intake import Intake, take_in
from dp_core.operations.runs import OpenRun
from dp_core.partition import groups as partition_step
from dp_core.partition import holds as holds_step
from dp_core.partition import merging
from dp_core.partition.groups import Partition
from dp_core.partition.holds import Holds
from dp_core.partition.merging import Demand
from dp_core.pipeline import steps
from dp_core.policies import steps as policy_steps
from dp_core.policies.base import Arm, Draw, Posterior
from dp_core.reporting import learning as report
from dp_core.reporting.elasticity import elasticity_section, pooling_section, regression_section
from dp_core.reporting.run import feedback_section, past_uncertainty
from dp_core.shelf.assortment import Assortment
from dp_core.shop.executor import Reported, reported
from dp_core.shop.steps.register import reports
from dp_core.store.workspace import Workspace


def ingest_feedback(workspace: Workspace, settings: Settings, date: dt.date, fresh: bool) -> Reported[Intake]:
    intake = take_in(workspace, settings, date, fresh)
    return reported(intake, feedback_section(intake.opened, intake.received))


@reports(market_step.learn_market)
def learn_market(opened: OpenRun) -> Reported[Market]:
    market = market_step.learn_market(opened.day)
    return reported(market, report.market_section(opened.day, market))


@reports(shard_step.learn_shard)
def learn_shard(opened: OpenRun, market: Market, shard: Shard, number: int) -> Reported[LearnedShard]:
    learned = shard_step.learn_shard(opened.day, market, shard)
    return reported(learned, report.shard_section(learned, number))


@reports(steps.read_shelf)
def read_shelf(opened: OpenRun, market: Market, shards: Sequence[LearnedShard]) -> Reported[Assortment]:
    items = steps.read_shelf(opened.day, market, shards)
    return reported(items, report.shelf_section(opened.day, items))


@reports(steps.forecast)
def forecast(opened: OpenRun, market: Market, shards: Sequence[LearnedShard], items: Assortment) -> Reported[Forecast]:
    blended = steps.forecast(opened.day, market, shards, items)
    return reported(blended, report.forecast_section(opened.day, blended))


@reports(steps.regress_shard)
def regress_shard(opened: OpenRun, market: Market, shard: LearnedShard, number: int) -> Reported[Evidence]:
    evidence = steps.regress_shard(opened.day, market, shard)
    return reported(evidence, regression_section(opened.day, evidence, number))


@reports(steps.pool_elasticities)
def pool_elasticities(
    opened: OpenRun, shards: Sequence[LearnedShard], regressions: Sequence[Evidence], items: Assortment
) -> Reported[PassiveElasticity]:
    passive = steps.pool_elasticities(opened.day, shards, regressions, items)
    return reported(passive, pooling_section(passive))


@reports(merging.merge_stores)
def merge_stores(opened: OpenRun, demand: Demand) -> Reported[Demand]:
    merged = merging.merge_stores(opened.day, demand)
    return reported(merged, report.stores_section(opened.day, demand.items, merged.items))


@reports(partition_step.partition)
def partition(opened: OpenRun, items: Assortment, forecast: Forecast) -> Reported[Partition]:
    groups = partition_step.partition(opened.day, items, forecast)
    return reported(groups, report.partition_section(items, groups))


@reports(steps.estimate_elasticity)
def estimate_elasticity(
    opened: OpenRun, market: Market, shards: Sequence[LearnedShard], items: Assortment
) -> Reported[Response]:
    response = steps.estimate_elasticity(opened.day, market, shards, items)
    return reported(response, elasticity_section(opened.day, items, response))


@reports(policy_steps.update_posterior)
def update_posterior(
    opened: OpenRun,
    items: Assortment,
    arms: Sequence[Arm],
    passive: PassiveElasticity | None,
    response: Response | None,
) -> Reported[Posterior]:
    posterior = policy_steps.update_posterior(opened.day, items, arms, passive, response)
    return reported(posterior, report.posterior_section(opened.day, arms, posterior, past_uncertainty(opened)))


@reports(holds_step.decide_holds)
def decide_holds(
    opened: OpenRun, items: Assortment, groups: Partition, forecast: Forecast, estimate: Estimate, response: Response
) -> Reported[Holds]:
    holds = holds_step.decide_holds(opened.day, items, groups, forecast, estimate, response)
    return reported(holds, report.holds_section(holds))


@reports(policy_steps.sample)
def sample(opened: OpenRun, items: Assortment, arms: Sequence[Arm], posterior: Posterior) -> Reported[Draw]:
    draw = policy_steps.sample(opened.day, items, arms, posterior)
    return reported(draw, report.sampling_section(opened.day, posterior, draw))
