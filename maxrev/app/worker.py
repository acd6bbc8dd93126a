"""Runs the daily flow for the app, in a process of its own, and reports on stdout in lines of JSON."""

import datetime as dt
import json
import signal
import sys
from pathlib import Path

from deployments.local import prefect_for
from dp_core import progress
from dp_core.errors import PricingError
from dp_core.memory import keep_freed_memory
from maxrev import Shop
from maxrev.app.fields import APPROVAL_FIRST
from maxrev.commands.demo import play_day
from maxrev.commands.running import price_day


def _say(**what: object) -> None:
    print(f"\n{json.dumps({'maxrev': what})}", flush=True)


def run(folder: str, date: str, how: str) -> list[str]:
    shop = Shop.open(folder)
    with prefect_for(shop.workspace):
        outcome = price_day(shop.folder, dt.date.fromisoformat(date), fresh=how == "fresh")
    if outcome.replayed:
        return [f"The prices of {date} were replayed, and nothing has changed. {outcome.verdict}"]
    return [outcome.verdict] if outcome.action == "record" else []


def demo(folder: str, days: str) -> list[str]:
    """Its last day waits for approval."""
    from dp_core.simulation.demo import DemoShop, last_new_fortnight

    last, last_date = int(days) - 1, last_new_fortnight(dt.datetime.now(dt.UTC).date())
    with progress.stage("play a season"):
        simulated = DemoShop(Path(folder), "homewares", int(days), 0, last_date)
        for day in range(last):
            with progress.step_of(day, last + 1):
                play_day(simulated, day)
        Shop(simulated.workspace).configure(APPROVAL_FIRST)
        with progress.step_of(last, last + 1):
            return run(folder, str(simulated.open(last)), "new")


def main(task: str, *words: str) -> None:
    keep_freed_memory()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a temporary Prefect server is stopped too
    try:
        with progress.listening(lambda stage: _say(progress=stage)):
            _say(told=run(*words) if task == "run" else demo(*words))
    except (PricingError, OSError) as error:
        _say(error=str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
