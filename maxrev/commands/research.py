"""Commands that judge policies and forecasts."""

import datetime as dt
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

import maxrev
from dp_core.errors import ConfigError
from maxrev import output
from maxrev.options import HERE, Folder, Json, Set, as_changes, date_option

if TYPE_CHECKING:
    from dp_core.data.figures import Row
    from dp_core.reporting.charts import Panel


def simulate(
    market: Annotated[list[str] | None, typer.Option(help="A market, or all; standard by default.")] = None,
    policy: Annotated[list[str] | None, typer.Option(help="A policy; all four by default.")] = None,
    trials: Annotated[int | None, typer.Option(min=1, help="Shops per market: 2, or 10 with --paper.")] = None,
    days: Annotated[
        int | None, typer.Option(min=2, help="Days to price: 84; 140 in a small shop; 100 with --paper.")
    ] = None,
    items: Annotated[
        int | None, typer.Option(min=1, help="Items per shop: 300; 60 in a small one; 100 with --paper.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    paper: Annotated[bool, typer.Option("--paper", help="Reproduce the paper's Algorithm 4 and Figure 1.")] = False,
    chart: Annotated[Path, typer.Option(metavar="FILE", help="Where to draw the result.")] = Path("simulation.png"),
    changes: Set = None,
    as_json: Json = False,
) -> None:
    """Compare policies with static prices and an all-knowing pricer in simulated shops."""
    from dp_core.reporting.charts import draw, require_image_path

    require_image_path(chart)
    size = {name: value for name, value in (("days", days), ("items", items)) if value}
    if paper and (market or policy or changes):
        raise ConfigError("--paper has its own market and pricers. Leave out --market, --policy and --set.")
    if paper:
        rows, panels = _paper(size, seed, trials or 10)
        remark = "Demand feeds back into this market's forecast, so any movement of prices inflates revenue."
    else:
        rows, panels = _markets(market or ["standard"], policy, size, range(seed, seed + (trials or 2)), changes)
        remark = "Share is of the all-knowing pricer's gain in profit: 0 is static prices, 1 the limit."
    draw(panels, chart)
    if as_json:
        print(json.dumps(rows, indent=2))
    else:
        output.table(rows)
        output.say("", remark, f"Chart: {chart}")


def _markets(
    names: list[str], policies: list[str] | None, size: dict[str, int], seeds: range, changes: list[str] | None
) -> tuple[list[Row], list[Panel]]:
    from dp_core.config import Policy, parse_settings
    from dp_core.simulation.compare import MARKETS, market_named, play, summarise

    specs = {name: market_named(name, size) for name in (MARKETS if "all" in names else names)}
    configs = {name: as_changes(changes) | {"policy": name} for name in policies or get_args(Policy)}
    for config in configs.values():
        parse_settings(config, "--policy or --set")
    games = [(name, policy, seed) for name in specs for policy in configs for seed in seeds]
    with output.progress() as progress:
        played = {
            (name, policy, seed): play(specs[name], seed, configs[policy])
            for name, policy, seed in progress.track(games, description="Simulating")
        }
    results = [
        summarise(name, {each: [played[name, each, seed] for seed in seeds] for each in configs}) for name in specs
    ]
    return [row for rows, _ in results for row in rows], [panel for _, panel in results]


def _paper(size: dict[str, int], seed: int, trials: int) -> tuple[list[Row], list[Panel]]:
    import numpy as np

    from dp_core.reporting.charts import Panel
    from dp_core.simulation.paper_market import PRICERS, PaperMarket

    market = PaperMarket(seed=seed, **size)
    with output.progress() as progress:
        revenue = {
            name: np.mean([market.revenue(name, trial) for trial in range(trials)], axis=0)
            for name in progress.track(PRICERS, description="Simulating")
        }
    passive = revenue["MAX-REV-PASSIVE"].sum()
    lines = {n: (np.arange(1, len(y) + 1), y) for n, y in revenue.items()}
    rows: list[Row] = [
        {"pricer": name, "revenue": round(daily.sum()), "over passive": round(daily.sum() / passive, 2)}
        for name, daily in revenue.items()
    ]
    label = f"basket revenue, mean of {trials} trials"
    figure_1 = Panel("Figure 1", "day", label, {name: lines[name] for name in PRICERS[:2]})
    return rows, [figure_1, Panel("With two yardsticks", "day", label, lines, logarithmic=True)]


def backtest(
    workspace: Folder = HERE,
    days: Annotated[int, typer.Option(min=1, help="How many of the last trading days to forecast.")] = 28,
    to: Annotated[dt.date | None, date_option(help="The last day to forecast; the newest by default.")] = None,
    known_prices: Annotated[
        bool, typer.Option("--known-prices", help="Forecast at each day's own price, not at the last one seen.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Replay the shop's history with no look-ahead, and score each forecaster one day ahead."""
    with output.working("forecast"):
        result = maxrev.Shop.open(workspace).backtest(days, last=to, known_prices=known_prices)
    if as_json:
        print(json.dumps(result["scores"], indent=2))
        return
    output.table(result["scores"], f"{result['from']} to {result['to']}")
    output.say("", "RMSSE is an item's error over that of repeating yesterday in the days before. Lower is better.")


def plan(
    workspace: Folder = HERE,
    share: Annotated[float | None, typer.Option(help="To hold out at a time; that in the settings, or 0.2.")] = None,
    date: Annotated[dt.date | None, date_option(help="On which it would begin; the coming day by default.")] = None,
    as_json: Json = False,
) -> None:
    """Show a holdout's calendar, what it costs, and the smallest gain that it can prove by when."""
    shop = maxrev.Shop.open(workspace)
    with output.working("plan the holdout"):
        found = shop.plan(share, date)
    if as_json:
        print(json.dumps(found, indent=2))
        return
    output.say(found["verdict"], *found["lines"])
    output.table(found["calendar"], "Calendar")
    if found["can_prove"] and shop.settings().holdout.share != found["share"]:
        output.say(f"To start it, set share = {found['share']:g} under [holdout] in maxrev.toml.")


def evaluate(
    workspace: Folder = HERE,
    chart: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the paper's Figures 2 and 3.")] = None,
    as_json: Json = False,
) -> None:
    """Say whether the prices made money: the holdout test, and the paper's tests."""
    from dp_core.reporting.evaluation import evaluation_sections

    result = maxrev.Shop.open(workspace).evaluate(chart)
    if as_json:
        print(json.dumps(result, indent=2))
        return
    for section in evaluation_sections(result):
        output.say(section.title, style="bold cyan")
        output.section(vars(section))
        output.say("")
    output.say(f"Figures 2 and 3: {chart or 'draw them with --chart FILE'}")


def report(
    workspace: Folder = HERE,
    file: Annotated[
        Path | None, typer.Option("--output", "-o", help="By default report.html in the workspace.")
    ] = None,
) -> None:
    """Write the morning's report as one HTML page that works offline."""
    output.say(f"Report: {maxrev.Shop.open(workspace).report(file)}")
