"""The steps from new files to drawn elasticities. Each returns its result and the summary it logged."""

import datetime as dt

from dp_core import partition as partitioning
from dp_core.assortment.items import Assortment
from dp_core.assortment.reading import read_assortment
from dp_core.config import Settings
from dp_core.data.keys import Shard
from dp_core.day import PricingDay
from dp_core.elasticity.passive import PassiveElasticity, pool_elasticities, regress_shard
from dp_core.feedback import learning
from dp_core.forecast.blend import Forecast, blend_forecast, forecast_shard
from dp_core.policies import beliefs
from dp_core.reporting import learning as report
from dp_core.reporting.run import feedback_section, past_uncertainty
from dp_core.reporting.section import Section
from dp_core.store.inbox import empty_inbox, pull_sources
from dp_core.store.publication import recover
from dp_core.store.runs import OpenRun, open_run, reopen, standing_run
from dp_core.store.workspace import Workspace
from tasks.artifacts import log_section
from tasks.base import step


@step("ingest feedback")
def ingest_feedback(
    workspace: Workspace, settings: Settings, date: dt.date, fresh: bool
) -> tuple[OpenRun, dict[str, str], Section]:
    """Also returns the files that were set aside. A replay leaves the inbox alone."""
    recover(workspace)
    refused: dict[str, str] = {}
    if not fresh and (run := standing_run(workspace, date)):
        opened = reopen(workspace, run)
    else:
        pull_sources(workspace, settings)
        refused = empty_inbox(workspace, settings)
        opened = open_run(workspace, settings, date)
    return opened, refused, log_section(feedback_section(opened, refused))


@step("learn the market")
def learn_market(day: PricingDay) -> tuple[learning.MarketView, Section]:
    market = learning.learn_market(day.timeline, day.settings)
    return market, log_section(report.market_section(day, market))


@step("learn a shard", "learn shard {number}")
def learn_shard(day: PricingDay, market: learning.MarketView, shard: Shard, number: int) -> tuple[str, str, str]:
    """The cache names of the shard's state, member forecasts and regressions."""
    state = learning.learn_shard(day.timeline, day.settings, market, shard)
    return state, forecast_shard(day, market, state), regress_shard(day, market, state)


@step("forecast")
def forecast(
    day: PricingDay, market: learning.MarketView, shards: list[tuple[str, str, str]]
) -> tuple[Assortment, Forecast, Section]:
    items = read_assortment(day, [names[0] for names in shards])
    blend = blend_forecast(day, market, items, [names[1] for names in shards])
    return items, blend, log_section(report.forecast_section(day, blend))


@step("estimate elasticity")
def estimate_elasticity(
    day: PricingDay, items: Assortment, shards: list[tuple[str, str, str]]
) -> tuple[PassiveElasticity, Section]:
    passive = pool_elasticities(day, items, [names[0] for names in shards], [names[2] for names in shards])
    return passive, log_section(report.elasticity_section(items, passive))


@step("partition")
def partition(day: PricingDay, items: Assortment, blend: Forecast) -> tuple[partitioning.Partition, Section]:
    groups = partitioning.partition(day, items, blend.units)
    return groups, log_section(report.partition_section(items, groups))


@step("update posterior")
def update_posterior(
    opened: OpenRun, items: Assortment, groups: partitioning.Partition, passive: PassiveElasticity
) -> tuple[beliefs.Posterior, Section]:
    posterior = beliefs.update_posterior(opened.day, items, groups, passive)
    return posterior, log_section(report.posterior_section(opened.day, groups, posterior, past_uncertainty(opened)))


@step("sample")
def sample(
    day: PricingDay, items: Assortment, groups: partitioning.Partition, posterior: beliefs.Posterior
) -> tuple[beliefs.Draw, Section]:
    draw = beliefs.sample(day, items, groups, posterior)
    return draw, log_section(report.sampling_section(day, posterior, draw))
