"""A simulated shop, priced by the real flow in closed loop."""

import datetime as dt
import shlex
from pathlib import Path
from typing import Annotated, Literal

import typer

import maxrev
from maxrev import output
from maxrev.commands.running import price_day
from maxrev.options import Verbose


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to make it; demo-shop by default.")
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=365, help="Days to price.")] = 15,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    data: Annotated[Literal["simulated", "complete-journey"], typer.Option(help="Or real groceries.")] = "simulated",
    verbose: Verbose = False,
    market: Annotated[str, typer.Option(help="Any market of `simulate`, such as well-priced.")] = "shoppers",
) -> None:
    """Watch maxrev price a simulated shop for two weeks."""
    from deployments.local import prefect_for
    from dp_core.simulation.demo import DemoShop
    from dp_core.simulation.groceries import GroceryShop

    folder = folder or _unused(Path("demo-shop"))
    today = dt.datetime.now(dt.UTC).date()
    shop = DemoShop(folder, market, days, seed, today) if data == "simulated" else GroceryShop(folder, days)
    output.say(f"Made {folder}: {shop.describe()}")
    with output.progress() as progress, prefect_for(shop.workspace, verbose=verbose):
        for day in progress.track(range(days), description="Pricing day by day"):
            outcome = price_day(shop.workspace.root, shop.open(day))
            shop.trade(day, outcome.file)
    output.table(shop.results(), f"{days} days of the items we priced, by their true demand")
    prices = next(section for section in outcome.run.summary["sections"] if section["key"] == "prices")
    moves = prices["tables"]["Largest moves"][:4]
    output.table(moves, f"Largest moves on {outcome.run.summary['date']}")
    place = shlex.quote(str(folder))
    item = next((move["item"].split()[0] for move in moves), "ITEM")
    output.say("", shop.remark, "")
    output.say("Try next", style="bold")
    output.say(
        f"  maxrev explain {item} -w {place}",
        f"  maxrev what-if -w {place} --set rules.max_change=0.05",
        f"  maxrev serve -w {place}",
        "  maxrev init shop --sales YOUR_FILE",
        "",
        f"Open the report: {maxrev.Shop(shop.workspace).report().as_uri()}",
    )


def _unused(folder: Path) -> Path:
    place = folder
    copy = 1
    while place.exists():
        copy += 1
        place = folder.with_name(f"{folder.name}-{copy}")
    return place
