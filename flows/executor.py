"""Carries out a shop's steps as Prefect tasks, with the shards in threads or on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from prefect import get_client
from prefect.runtime import flow_run
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from dp_core.config import Compute
from dp_core.errors import ConfigError
from dp_core.operations.channels import Alert, Channel
from dp_core.processes import cores
from dp_core.shop.executor import Calls, Executor, Reported
from flows.chain import Chain
from tasks import alerts, connection, controls, evaluation, exports, learning, pricing  # noqa: F401  (they fill TASKS)
from tasks.base import TASKS


class PrefectExecutor(Executor):
    """For one flow run."""

    _shard_workers: TaskRunner[Any]

    def __init__(self) -> None:
        self._chain = Chain()
        self.flow_run = str(flow_run.id or "")

    def call[**P, Result](
        self, step: Callable[P, Reported[Result]], /, *args: P.args, **kwargs: P.kwargs
    ) -> Reported[Result]:
        return self._chain.call(TASKS[step], *args, **kwargs)

    @contextmanager
    def shard_workers(self, compute: Compute) -> Iterator[None]:
        with _task_runner(compute) as self._shard_workers:
            yield

    def per_shard[Result](
        self, step: Callable[..., Reported[Result]], calls: Calls, threads: int
    ) -> list[Reported[Result]]:
        return [future.result() for future in self._chain.side_by_side(self._shard_workers, TASKS[step], calls)]

    def per_basket[Result](
        self, step: Callable[..., Reported[Result]], calls: Calls
    ) -> list[Callable[[], Reported[Result]]]:
        with ThreadPoolTaskRunner[Any](max_workers=cores()) as threads:
            return [future.result for future in self._chain.side_by_side(threads, TASKS[step], calls)]

    def send(self, channel: Channel, alert: Alert) -> None:
        alerts.notify(channel, alert)


@contextmanager
def _task_runner(compute: Compute) -> Iterator[TaskRunner[Any]]:
    """Each worker holds one shard at a time, which is what bounds memory."""
    workers = compute.workers or cores()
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
