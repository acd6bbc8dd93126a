"""Carries out the pipeline's steps as Prefect tasks, with the shards in threads or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from prefect import get_client
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from dp_core.config import Compute
from dp_core.data.pricing_day import PricingDay
from dp_core.errors import ConfigError
from dp_core.feedback.market import Market
from dp_core.operations.runs import OpenRun
from dp_core.optimise.plan import BasketPlan
from dp_core.optimise.requests import BasketRequest
from dp_core.pipeline.runner import Part, Result, Runner
from dp_core.processes import CORES
from dp_core.reporting.section import Section
from flows.chain import Chain
from tasks import learning, pricing  # noqa: F401  (they fill TASKS)
from tasks.base import TASKS


class PrefectRunner(Runner):
    """Also gathers what the tasks log about the whole day, for the ledger."""

    def __init__(self, opened: OpenRun, chain: Chain, shard_workers: TaskRunner[Any]) -> None:
        super().__init__(opened.day)
        self._chain = chain
        self._opened = opened
        self._shard_workers = shard_workers
        self.sections: list[Section] = []

    def step(self, step: Callable[..., Result], *args: Any, **kwargs: Any) -> Result:
        result, sections = self._chain.call(TASKS[step], self._opened, *args, **kwargs)
        self.sections += sections
        return result

    def per_shard(
        self, step: Callable[[PricingDay, Market, Part], Result], market: Market, shards: Sequence[Part]
    ) -> list[Result]:
        shared = {"opened": self._opened, "market": market}
        calls = [shared | {"shard": shard, "number": number} for number, shard in enumerate(shards, 1)]
        return [future.result().result for future in self._chain.side_by_side(self._shard_workers, TASKS[step], calls)]

    def optimise(self, requests: Sequence[BasketRequest]) -> list[Callable[[], BasketPlan]]:
        calls = [{"request": each, "name": each.basket.name} for each in requests]
        with ThreadPoolTaskRunner[Any](max_workers=CORES) as threads:
            return [future.result for future in self._chain.side_by_side(threads, pricing.optimise, calls)]


@contextmanager
def shard_workers(compute: Compute) -> Iterator[TaskRunner[Any]]:
    """Each worker holds one shard at a time, which is what bounds memory."""
    workers = compute.workers or CORES
    if not compute.dask:
        with ThreadPoolTaskRunner[Any](max_workers=workers) as threads:
            yield threads
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise ConfigError("compute.dask needs maxrev's dask extra. Install it, or remove the setting.") from None
    local = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    runner = DaskTaskRunner(cluster_kwargs=local) if compute.dask == "local" else DaskTaskRunner(address=compute.dask)
    # Without the address, every worker would start a temporary Prefect server of its own.
    with temporary_settings({PREFECT_API_URL: str(get_client(sync_client=True).api_url)}), runner:
        yield runner
