"""The tasks from new files to drawn elasticities."""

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
from dp_core.policies import posterior as posterior_step
from dp_core.policies import sampling as sampling_step
from dp_core.policies.posterior import Posterior
from dp_core.policies.sampling import Draw
from dp_core.reporting import learning as report
from dp_core.reporting.run import feedback_section, past_uncertainty
from dp_core.reporting.substitution import substitution_section
from dp_core.shelf.assortment import Assortment
from dp_core.store.workspace import Workspace
from tasks.artifacts import Logged, logged
from tasks.base import retried_task, task_for


@retried_task("ingest feedback")
def ingest_feedback(workspace: Workspace, settings: Settings, date: dt.date, fresh: bool) -> Logged[Intake]:
    intake = take_in(workspace, settings, date, fresh)
    return logged(intake, feedback_section(intake.opened, intake.received))


@task_for(market_step.learn_market, "learn the market")
def learn_market(opened: OpenRun) -> Logged[Market]:
    market = market_step.learn_market(opened.day)
    return logged(market, report.market_section(opened.day, market))


@task_for(shard_step.learn_shard, "learn a shard", "learn shard {number}")
def learn_shard(opened: OpenRun, market: Market, shard: Shard, number: int) -> Logged[LearnedShard]:
    learned = shard_step.learn_shard(opened.day, market, shard)
    return logged(learned, report.shard_section(learned, number))


@task_for(steps.read_shelf, "read the shelf")
def read_shelf(opened: OpenRun, market: Market, shards: Sequence[LearnedShard]) -> Logged[Assortment]:
    items = steps.read_shelf(opened.day, market, shards)
    return logged(items, report.shelf_section(opened.day, items))


@task_for(steps.forecast, "forecast")
def forecast(opened: OpenRun, market: Market, shards: Sequence[LearnedShard], items: Assortment) -> Logged[Forecast]:
    blended = steps.forecast(opened.day, market, shards, items)
    return logged(blended, report.forecast_section(opened.day, blended))


@task_for(steps.regress_shard, "estimate elasticity", "estimate elasticity in shard {number}")
def estimate_elasticity(opened: OpenRun, market: Market, shard: LearnedShard, number: int) -> Logged[Evidence]:
    evidence = steps.regress_shard(opened.day, market, shard)
    return logged(evidence, report.regression_section(opened.day, evidence, number))


@task_for(steps.pool_elasticities, "pool elasticities")
def pool_elasticities(
    opened: OpenRun, shards: Sequence[LearnedShard], regressions: Sequence[Evidence], items: Assortment
) -> Logged[PassiveElasticity]:
    passive = steps.pool_elasticities(opened.day, shards, regressions, items)
    return logged(passive, report.elasticity_section(items, passive))


@task_for(merging.merge_stores, "merge stores")
def merge_stores(opened: OpenRun, demand: Demand) -> Logged[Demand]:
    merged = merging.merge_stores(opened.day, demand)
    return logged(merged, report.stores_section(opened.day, demand.items, merged.items))


@task_for(partition_step.partition, "partition")
def partition(opened: OpenRun, items: Assortment, forecast: Forecast) -> Logged[Partition]:
    groups = partition_step.partition(opened.day, items, forecast)
    return logged(groups, report.partition_section(items, groups))


@task_for(steps.fit_substitution, "fit substitution")
def fit_substitution(
    opened: OpenRun, market: Market, shards: Sequence[LearnedShard], items: Assortment
) -> Logged[Response]:
    response = steps.fit_substitution(opened.day, market, shards, items)
    return logged(response, substitution_section(items, response))


@task_for(posterior_step.update_posterior, "update posterior")
def update_posterior(
    opened: OpenRun, items: Assortment, groups: Partition, passive: PassiveElasticity, response: Response | None
) -> Logged[Posterior]:
    posterior = posterior_step.update_posterior(opened.day, items, groups, passive, response)
    return logged(posterior, report.posterior_section(opened.day, groups, posterior, past_uncertainty(opened)))


@task_for(holds_step.decide_holds, "decide holds")
def decide_holds(
    opened: OpenRun, items: Assortment, groups: Partition, forecast: Forecast, estimate: Estimate, response: Response
) -> Logged[Holds]:
    holds = holds_step.decide_holds(opened.day, items, groups, forecast, estimate, response)
    return logged(holds, report.holds_section(holds))


@task_for(sampling_step.sample, "sample")
def sample(opened: OpenRun, items: Assortment, groups: Partition, posterior: Posterior) -> Logged[Draw]:
    draw = sampling_step.sample(opened.day, items, groups, posterior)
    return logged(draw, report.sampling_section(opened.day, posterior, draw))
