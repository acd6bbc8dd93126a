import shutil

import pytest

from dp_core.store.workspace import Workspace
from flows.daily import daily_pricing
from tests.shops import DAY, run_without_prefect

distributed = pytest.importorskip("distributed")
pytest.importorskip("prefect_dask")
SHARDED = "[rules]\nmin_basket_margin = 0.43\n[compute]\nshard_size = 3\n"


def test_a_cluster_gives_the_local_prices_even_when_a_worker_is_killed(shop, tmp_path):
    shop.config_file.write_text(SHARDED)
    expected = run_without_prefect(Workspace(shutil.copytree(shop.root, tmp_path / "local"))).file.read_bytes()
    mark = tmp_path / "killed"

    def die_on_the_first_write():
        import os
        import signal

        from dp_core.store import cache

        def write(file, arrays, real=cache._write):
            real(file, arrays)
            if not mark.exists():
                mark.touch()
                os.kill(os.getpid(), signal.SIGKILL)

        cache._write = write

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        client.run(die_on_the_first_write)
        shop.config_file.write_text(f'{SHARDED}dask = "{cluster.scheduler_address}"')
        outcome = daily_pricing(str(shop.root), DAY)
    assert mark.exists() and outcome.file.read_bytes() == expected
