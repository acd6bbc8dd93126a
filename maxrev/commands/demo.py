"""A simulated shop, priced in closed loop. The last day goes through the real flow."""

import datetime as dt
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import maxrev
from maxrev import output
from maxrev.commands.running import price_day
from maxrev.options import Verbose

if TYPE_CHECKING:
    from dp_core.simulation.demo import DemoShop
    from dp_core.simulation.groceries import GroceryShop

SEASON_DAYS = 183  # thirteen fortnights, and the first morning of the next
GROCERY_DAYS = 15
SPREAD = "Other shops (--seed) gain more or less: docs/evaluation.md has the spread.\n"


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to make it; demo-shop by default.")
    ] = None,
    days: Annotated[int | None, typer.Option(min=1, max=365, help="To price: 183, or 15 of real groceries.")] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    data: Annotated[Literal["simulated", "complete-journey"], typer.Option(help="Or real groceries.")] = "simulated",
    verbose: Verbose = False,
    market: Annotated[str, typer.Option(help="Or any market of `simulate`, such as well-priced.")] = "homewares",
) -> None:
    """Watch maxrev price a simulated shop for a season, and prove what it earned."""
    from deployments.local import prefect_for
    from dp_core.simulation.demo import DemoShop, last_new_fortnight
    from dp_core.simulation.groceries import GroceryShop

    folder = folder or _unused(Path("demo-shop"))
    days = days or (SEASON_DAYS if data == "simulated" else GROCERY_DAYS)
    last_day = last_new_fortnight(dt.datetime.now(dt.UTC).date())
    shop = DemoShop(folder, market, days, seed, last_day) if data == "simulated" else GroceryShop(folder, days)
    output.say(f"Made {folder}: {shop.describe()}")
    workspace = maxrev.Shop(shop.workspace)
    with output.progress() as progress, prefect_for(shop.workspace, verbose=verbose):
        for day in progress.track(range(days - 1), description="Pricing the season"):
            play_day(shop, day)
        outcome = price_day(shop.workspace.root, shop.open(days - 1))
        shop.trade(days - 1, outcome.file)
    prices = next(section for section in outcome.run.summary["sections"] if section["key"] == "prices")
    moves = prices["tables"]["Largest moves"][:4]
    output.table(moves, f"Largest moves on {outcome.run.summary['date']}")
    place = shlex.quote(str(folder))
    item = next((move["item"].split()[0] for move in moves), "ITEM")
    output.table(shop.results(), f"{days} days of the items we priced, by their true, lasting demand")
    output.say("", shop.remark)
    if data == "simulated":
        output.say(workspace.evaluate()["holdout"]["verdict"], style="bold")
        output.say(SPREAD if (market, days) == ("homewares", SEASON_DAYS) else "")
    output.say("Try next", style="bold")
    output.say(
        f"  maxrev explain {item} -w {place}",
        f"  maxrev what-if -w {place} --set rules.max_change=0.05",
        f"  maxrev serve -w {place}",
        "  maxrev init shop --sales YOUR_FILE",
        "",
        f"Open the report: {workspace.report().as_uri()}",
    )


def play_day(shop: DemoShop | GroceryShop, day: int) -> None:
    """Without Prefect."""
    prices = maxrev.Shop(shop.workspace).run(shop.open(day)).outcome.file if shop.is_priced(day) else None
    shop.trade(day, prices)


def _unused(folder: Path) -> Path:
    place = folder
    copy = 1
    while place.exists():
        copy += 1
        place = folder.with_name(f"{folder.name}-{copy}")
    return place
