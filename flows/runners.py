"""Where the shards are learned: in threads, or on a Dask cluster."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect import get_client
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from dp_core.config import Compute
from dp_core.errors import ConfigError

CORES = os.cpu_count() or 1


@contextmanager
def shard_runner(compute: Compute) -> Iterator[TaskRunner[Any]]:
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
