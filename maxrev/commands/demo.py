"""A simulated shop, priced by the real flow in closed loop."""

import datetime as dt
import shlex
from pathlib import Path
from typing import Annotated

import typer

from maxrev import output
from maxrev.commands.running import price_day
from maxrev.options import Verbose


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to make it; demo-shop by default.")
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=365, help="Days to price.")] = 14,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    verbose: Verbose = False,
) -> None:
    """Watch maxrev price a simulated shop for two weeks."""
    from dp_core.simulation.demo import DemoShop

    folder = folder or _unused(Path("demo-shop"))
    shop = DemoShop(folder, days, seed, last_day=dt.datetime.now(dt.UTC).date())
    output.say(f"Made {folder}: {shop.describe()}")
    with output.progress() as progress:
        for day in progress.track(range(days), description="Pricing day by day"):
            outcome = price_day(shop.workspace, shop.open(day), verbose=verbose)
            shop.trade(day, outcome.file)
    output.table(shop.results(), f"{days} days, by the simulator's true demand")
    prices = next(section for section in outcome.run.summary["sections"] if section["key"] == "prices")
    output.table(prices["tables"]["Largest moves"][:5], f"Largest moves on {outcome.run.summary['date']}")
    place = shlex.quote(str(folder))
    output.say("", "Try next", style="bold")
    output.say(
        f"  {folder / 'prices' / 'latest.csv'}   today's prices, each with its reason",
        f"  maxrev run -w {place} --fresh   price today again after editing {folder / 'maxrev.toml'}",
        "  maxrev init shop --sales FILE   start on your own sales",
    )


def _unused(folder: Path) -> Path:
    place, copy = folder, 1
    while place.exists():
        copy += 1
        place = folder.with_name(f"{folder.name}-{copy}")
    return place
