"""One timed day in a process of its own: python -m benchmarks.day alone|command WORKSPACE DATE"""

import datetime as dt
import json
import re
import resource
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

from dp_core.memory import keep_freed_memory

FIRST_PRICED = dt.date(2025, 6, 2)
HERE = Path(__file__).parents[1]
STAGES = {
    "learn_market": "learn",
    "learn_shard": "learn",
    "read_shelf": "forecast",
    "forecast": "forecast",
    "regress_shard": "elasticity",
    "pool_elasticities": "elasticity",
    "estimate_elasticity": "elasticity",
    "split_into_baskets": "optimise",
    "check_prices": "check",
}
seconds: dict[str, float] = Counter()  # type: ignore[assignment]


def timed(step: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*given: Any) -> Any:
        start = time.perf_counter()
        result = function(*given)
        seconds[step] += time.perf_counter() - start
        return result

    return call


def alone(folder: Path, date: dt.date) -> None:
    """Every step from the inbox to the published files, without Prefect."""
    from dp_core.operations.inbox import Received
    from dp_core.operations.intake import take_in
    from dp_core.operations.publication import commit_run, new_run_name
    from dp_core.operations.upkeep import tidy
    from dp_core.pipeline.order import price_day
    from dp_core.pipeline.runner import Runner
    from dp_core.reporting.run import run_summary
    from dp_core.store.workspace import Workspace

    class TimedRunner(Runner):
        def step(self, step: Callable[..., Any], *args: Any) -> Any:
            return timed(STAGES.get(step.__name__, "partition, sample"), step)(self.day, *args)

        def per_shard(self, step: Callable[..., Any], *args: Any) -> Any:
            return timed(STAGES[step.__name__], super().per_shard)(step, *args)

        def optimise(self, requests: Any) -> Any:
            return [timed("optimise", plan) for plan in super().optimise(requests)]

    start = time.perf_counter()
    workspace = Workspace.open(folder)
    opened = timed("ingest", take_in)(workspace, workspace.settings(), date, False).opened
    priced = price_day(TimedRunner(opened.day))
    summary = timed("publish", run_summary)(opened, priced, [], Received())
    timed("publish", commit_run)(opened, priced.decision, summary, new_run_name(opened.day.day))
    timed("publish", tidy)(opened)
    seconds["day"] = time.perf_counter() - start


def command(folder: Path, date: dt.date) -> None:
    """`maxrev run`, with its temporary server."""
    from maxrev.cli import app

    with redirect_stdout(sys.stderr), suppress(SystemExit):
        app(["run", "-w", str(folder), "--date", str(date)])


def time_day(mode: str, folder: Path, day: int, checkout: Path = HERE) -> dict[str, float]:
    """Runs that checkout's copy of this file. "whole" includes the start of the process."""
    date = FIRST_PRICED + dt.timedelta(day)
    start = time.perf_counter()
    words = [sys.executable, "-m", "benchmarks.day", mode, folder, str(date)]
    ended = subprocess.run(words, cwd=checkout, capture_output=True, text=True)
    assert (folder / "prices" / f"{date}.csv").exists(), f"{words} published nothing: {ended.stderr}"
    return json.loads(ended.stdout) | {"whole": time.perf_counter() - start}


if __name__ == "__main__":
    keep_freed_memory()  # as the command does
    {"alone": alone, "command": command}[sys.argv[1]](Path(sys.argv[2]), dt.date.fromisoformat(sys.argv[3]))
    peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())  # getrusage would count the parent's too
    worker = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(json.dumps({**seconds, "GB": int(peak[1]) / 2**20, "largest child's GB": worker / 2**20}))
