"""One timed day in a process of its own: python -m benchmarks.day alone|command WORKSPACE DATE"""

import datetime as dt
import json
import re
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

seconds: dict[str, float] = Counter()  # type: ignore[assignment]


def timed(step: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*given: Any) -> Any:
        start = time.perf_counter()
        result = function(*given)
        seconds[step] += time.perf_counter() - start
        return result

    return call


def alone(folder: Path, date: dt.date) -> None:
    """Every step from the inbox to the published files, on one thread and without Prefect."""
    from dp_core import pipeline
    from dp_core.reporting.run import run_summary
    from dp_core.store.inbox import empty_inbox
    from dp_core.store.publication import commit_run, new_run_name
    from dp_core.store.runs import open_run
    from dp_core.store.upkeep import tidy
    from dp_core.store.workspace import Workspace

    for step, names in {
        "learn": ("learn_market", "learn_shard"),
        "forecast": ("read_assortment", "forecast_shard", "blend_forecast"),
        "elasticity": ("regress_shard", "pool_elasticities"),
        "partition, sample": ("partition", "update_posterior", "sample"),
        "optimise": ("make_requests", "optimise_basket"),
        "check": ("check_plan", "decide"),
    }.items():
        for name in names:
            setattr(pipeline, name, timed(step, getattr(pipeline, name)))
    start, workspace = time.perf_counter(), Workspace.open(folder)
    timed("ingest", empty_inbox)(workspace, workspace.settings())
    opened = timed("ingest", open_run)(workspace, workspace.settings(), date)
    decision = pipeline.price(opened.day, known := pipeline.learn(opened.day))
    summary = timed("publish", run_summary)(opened, known, decision, [], {})
    timed("publish", commit_run)(opened, decision, summary, new_run_name(opened.day.day))
    timed("publish", tidy)(opened)
    seconds["day"] = time.perf_counter() - start


def command(folder: Path, date: dt.date) -> None:
    """`maxrev run`; "day" is then the flow's body, with its tasks and artifacts."""
    from deployments.local import configure_prefect
    from dp_core.store.workspace import Workspace

    configure_prefect(Workspace.open(folder))
    from flows import daily
    from maxrev.cli import app

    daily._price = timed("day", daily._price)
    with redirect_stdout(sys.stderr), suppress(SystemExit):
        app(["run", "-w", str(folder), "--date", str(date)])


if __name__ == "__main__":
    {"alone": alone, "command": command}[sys.argv[1]](Path(sys.argv[2]), dt.date.fromisoformat(sys.argv[3]))
    peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())  # getrusage would count the parent's too
    print(json.dumps({**seconds, "GB": int(peak[1]) / 2**20}))
