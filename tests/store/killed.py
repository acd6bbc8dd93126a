"""Runs a day in forked children that die by SIGKILL at chosen moments. Started by test_durability."""

import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

import statsmodels.tsa.api  # noqa: F401  (imported once here, not in every child)

from dp_core.store import atomic
from dp_core.store.workspace import Workspace
from flows.daily import daily_pricing
from tasks import artifacts
from tests.shops import later, run_without_prefect


def dies(moment, places, run):
    """Whether `run` reached its `moment`-th call of any of `places`."""
    if child := os.fork():
        status = os.waitpid(child, 0)[1]
        assert status in (0, signal.SIGKILL), status
        return status != 0
    calls = itertools.count()

    def fatal(real):
        return lambda *given, **named: (
            os.kill(os.getpid(), signal.SIGKILL) if next(calls) == moment else real(*given, **named)
        )

    for owner, name in places:
        setattr(owner, name, fatal(getattr(owner, name)))
    run()
    os._exit(0)


if __name__ == "__main__":
    mode, original = sys.argv[1], Path(sys.argv[2])
    places = [(artifacts, "markdown")] if mode == "steps" else [(atomic, "_flush"), (Path, "replace")]
    for moment in itertools.count():
        copy = shutil.copytree(original, original.with_name(f"killed-{moment}"))
        run = {
            "steps": lambda copy=copy: daily_pricing(str(copy), later(1)),
            "writes": lambda copy=copy: run_without_prefect(Workspace(copy), later(1)),
        }[mode]
        if not dies(moment, places, run):
            break
