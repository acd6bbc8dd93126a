import os
import shutil

import pytest

from dp_core import progress
from dp_core.feedback import shards
from dp_core.processes import call_in_a_process
from dp_core.store.workspace import Workspace
from tests.shops import run_without_prefect, small_shop, workspace_with


def test_a_long_replay_in_other_processes_gives_the_same_prices_and_tells_its_progress(tmp_path, monkeypatch):
    shop = workspace_with(tmp_path / "shop", *small_shop(), config="compute = {shard_size = 6, workers = 2}")
    expected = run_without_prefect(Workspace(shutil.copytree(shop.root, tmp_path / "twin"))).file.read_bytes()
    monkeypatch.setattr(shards, "LONG_REPLAY", 1)
    monkeypatch.setattr(shards.ShardState, "follow", None)  # so this process cannot do it
    heard = []
    with progress.listening(heard.append):
        assert run_without_prefect(shop).file.read_bytes() == expected
    assert sum(each.done == 40 for each in heard) == 3  # the market, and two shards


def test_a_workers_error_and_its_death_reach_the_caller(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        call_in_a_process(os.remove, tmp_path / "absent")
    with pytest.raises(ChildProcessError, match="ended with code 9"):
        call_in_a_process(os._exit, 9)
