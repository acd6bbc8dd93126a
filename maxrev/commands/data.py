"""Commands that take a shop's data in, and give its prices back."""

import datetime as dt
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import maxrev
from dp_core.errors import ConfigError
from dp_core.operations.given import URL_ENV
from maxrev import output
from maxrev.asking import Answers, agrees, ask_margin, with_answers
from maxrev.options import HERE, Folder, Set, Store, as_changes, date_option

if TYPE_CHECKING:
    from dp_core.shop.results import Checked, Delivered

LISTED_REJECTS = 50
Kind = Literal["sales", "catalog"]
AsKind = Annotated[Kind | None, typer.Option(help="What the table is, whatever it looks like.")]
Query = Annotated[str | None, typer.Option(metavar="SQL", help="Read from the database instead of a file.")]
UrlEnv = Annotated[str, typer.Option(metavar="NAME", help="The environment variable with the database's URL.")]
AnswersGiven = Annotated[
    str | None, typer.Option(metavar="1,2,1", help="To the questions that it printed: a number for each.")
]
READING = "read the data"


def _given(paths: Iterable[Path | None], query: str | None, url_env: str) -> list[Any]:
    given: list[Any] = [path for path in paths if path]
    return [*given, maxrev.Query(query, url_env)] if query else given


def _show(delivered: Iterable[Delivered]) -> None:
    from dp_core.shop import wording

    for each in delivered:
        output.say(*filter(None, [wording.delivered(each)]))
        output.note(each.notes)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    sales: Annotated[Path | None, typer.Option(metavar="FILE", help="Past sales: a file, or a folder of them.")] = None,
    catalog: Annotated[Path | None, typer.Option(metavar="FILE", help="The shelf now: item_id, price, cost.")] = None,
    sales_query: Query = None,
    catalog_query: Query = None,
    url_env: UrlEnv = URL_ENV,
    changes: Set = None,
    answers: AnswersGiven = None,
    connect: Annotated[
        Literal["shopify", "woocommerce"] | None, typer.Option(help="Pull the orders and the catalog from there.")
    ] = None,
    url: Annotated[str | None, typer.Option(help="The address of the shop to connect to.")] = None,
) -> None:
    """Make a workspace for a shop and load its files. In a terminal, it asks about what they leave unclear."""
    from dp_core.config import parse_settings
    from dp_core.operations.setup import WRITTEN_SETTINGS, write_settings

    given = parse_settings(as_changes(changes), "--set").model_fields_set
    if others := given - set(WRITTEN_SETTINGS):
        raise ConfigError(f"init takes --set only for {', '.join(WRITTEN_SETTINGS)}. Put {min(others)} in maxrev.toml.")
    if bool(connect) != bool(url) or (connect and (catalog or catalog_query)):
        raise ConfigError("Give --connect and --url together. The catalog then comes from there.")
    if not sales and not sales_query and not connect:
        raise ConfigError("Give the shop's past sales with --sales FILE, or --sales-query SQL.")

    def create(chosen: Answers) -> maxrev.Shop:
        past, shelf = _given([sales], sales_query, url_env), _given([catalog], catalog_query, url_env)
        with output.working(READING):
            if connect:
                system = {"vendor": connect, "url": url}
                return maxrev.Shop.connect(
                    folder, system, sales=past or None, settings=as_changes(changes), answers=chosen
                )
            return maxrev.Shop.create(folder, past, shelf or None, as_changes(changes), answers=chosen)

    shop = with_answers(create, answers)
    if not (setup := shop.setup):
        output.say(f"Connected. The sales that {folder} has stay, and later ones are pulled by every run.")
        return
    _show(setup.delivered)
    output.say(*setup.detected)
    if floors := setup.margin_floors:
        own = ", and each basket has its own" if len(floors) > 1 else ""
        output.say(f"Today's margin, {floors['']:.1%}, is written as the floor{own}.")
    elif not setup.has_costs and setup.assumed_margin:
        margin = setup.assumed_margin
        if "assumed_margin" not in given and (answer := ask_margin(margin)):
            margin = answer
            write_settings(shop.workspace, {"assumed_margin": margin})
        output.note(
            [
                f"No costs are known, so every item is taken to earn {margin:.0%} of its price: assumed_margin. If "
                "that is far off, so are the prices. Correct it, or better, add a cost column to the catalog."
            ]
        )
    elif not setup.has_costs:
        output.note(["No costs are known, so prices will aim at revenue, near today's. That can lower profit."])
    if setup.fee_shown:
        _offer_fee(shop, setup.fee_shown)
    if connect:
        output.say("Pushing is off. After a run, see what it would write with: maxrev push --dry-run")
    else:
        output.say(
            "To load prices into the shop, add an export with changes_only = true: it leaves the others untouched."
        )
    date = f" --date {setup.trial_date}" if setup.trial_date else ""
    output.say(f"Review {folder / 'maxrev.toml'}, then: maxrev run -w {shlex.quote(str(folder))}{date}")


def _offer_fee(shop: maxrev.Shop, fee: dict[str, float]) -> None:
    from dp_core.config.toml import toml_value
    from dp_core.operations.setup import write_settings

    each = f" and {fee['per_unit']:.{shop.settings().currency_decimals}f} a unit" if fee["per_unit"] else ""
    shown = f"The sales show fees of about {100 * fee['share']:g}% of the price{each}."
    if agrees(f"{shown} Do you pay those, so that they count in margins and profit?"):
        write_settings(shop.workspace, {"selling_fee": fee})
    else:
        output.note(
            [
                f"{shown} They are not counted yet, so margins look higher than they are. If you pay them, take the # "
                f"off this line of maxrev.toml: selling_fee = {toml_value(fee)}"
            ]
        )


def ingest(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="Sales or a catalog, or folders.")
    ] = None,
    workspace: Folder = HERE,
    query: Query = None,
    url_env: UrlEnv = URL_ENV,
    kind: AsKind = None,
    changes: Set = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Load sales even if they look like another shop's, or mis-scaled.")
    ] = False,
    answers: AnswersGiven = None,
) -> None:
    """Load sales or a catalog. Sales may be late, repeated or corrected. Answers about a file are remembered."""
    from dp_core.shop.results import SetAsideError

    shop = maxrev.Shop.open(workspace)
    data = _given(files or [], query, url_env)

    def load(chosen: Answers) -> list[Delivered]:
        with output.working(READING):
            return shop.ingest(data, kind=kind, confirm=confirm, settings=as_changes(changes), answers=chosen)

    try:
        delivered = with_answers(load, answers)
    except SetAsideError as partly:
        _show(partly.delivered)
        raise
    _show(delivered)


def check(
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="Sales or a catalog, or a folder.")] = None,
    catalog: Annotated[Path | None, typer.Option(metavar="FILE", help="A catalog to compare the sales with.")] = None,
    workspace: Annotated[
        Path | None, typer.Option("--workspace", "-w", help="Use this shop's settings and catalog.")
    ] = None,
    rejected: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every row left out to this CSV.")] = None,
    query: Query = None,
    url_env: UrlEnv = URL_ENV,
    kind: AsKind = None,
    changes: Set = None,
    answers: AnswersGiven = None,
) -> None:
    """Print a file as maxrev understands it (CSV on stdout), and whether it can support pricing (on stderr)."""
    from dp_core.data.spreadsheets import as_csv
    from dp_core.shop import loading, wording

    data = _given([file], query, url_env)
    shop = maxrev.Shop.open(workspace).workspace if workspace else None

    def look(chosen: Answers) -> Checked:
        with output.working(READING):
            return loading.check(shop, data, catalog, as_changes(changes), kind, chosen)

    checked = with_answers(look, answers)
    shown = checked.catalog if checked.sales is None else checked.sales
    if shown is not None:
        sys.stdout.buffer.write(as_csv(shown))
    for each in checked.read:
        output.say(f"{each.source}: {each.contents}. {wording.understood(each)}", console=output.err)
        output.note(each.notes, output.err)
    rejects = checked.rejected
    lines = [f"{row.file}, line {row.line}: {row.reason}" for row in rejects.head(LISTED_REJECTS).itertuples()]
    if rejected:
        rejected.write_bytes(as_csv(rejects))
    elif len(rejects) > LISTED_REJECTS:
        lines.append(f"... and {len(rejects) - LISTED_REJECTS:,} more. List them all with --rejected FILE.")
    output.say(*lines, *checked.findings, console=output.err)


def export(
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="Leave out to run the settings' exports.")] = None,
    workspace: Folder = HERE,
    format: Annotated[
        Literal["csv", "xlsx", "parquet", "json", "shopify", "woocommerce"] | None,
        typer.Option(help="By default, what the file's name says."),
    ] = None,
    changes_only: Annotated[bool, typer.Option("--changes-only", help="Leave out prices that stay.")] = False,
    date: Annotated[dt.date | None, date_option(help="A past day; the current prices by default.")] = None,
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="Write to this SQL table instead of a file.")
    ] = None,
    url_env: UrlEnv = URL_ENV,
    store: Store = None,
) -> None:
    """Write the published prices in a form that the shop can upload."""
    from dp_core.shop import wording

    exports = maxrev.Shop.open(workspace).export(
        file, format=format, changes_only=changes_only, date=date, table=table, url_env=url_env, store=store
    )
    output.say(*map(wording.exported, exports))
