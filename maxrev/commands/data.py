"""Commands that take a shop's data in, and give its prices back."""

import datetime as dt
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dp_core.errors import ConfigError, DataError
from maxrev import output
from maxrev.asking import with_answers
from maxrev.options import HERE, Folder, Set, Store, date_option, with_changes

if TYPE_CHECKING:
    from dp_core.config import Settings
    from dp_core.operations.parcels import Read
    from dp_core.store.workspace import Workspace

LISTED_REJECTS = 50
Kind = Literal["sales", "catalog"]
AsKind = Annotated[Kind | None, typer.Option(help="What the table is, whatever it looks like.")]
Query = Annotated[str | None, typer.Option(metavar="SQL", help="Read from the database instead of a file.")]
UrlEnv = Annotated[str, typer.Option(metavar="NAME", help="The environment variable with the database's URL.")]
URL_ENV = "MAXREV_DATABASE_URL"


def _read(
    paths: list[Path],
    query: str | None,
    url_env: str,
    kind: Kind | None,
    settings: "Settings",
    shop: "Workspace | None",
) -> list["Read"]:
    from dp_core.config import Source
    from dp_core.operations.parcels import read_path, read_source

    with output.working("read the data"):
        reads = [read for path in paths for read in read_path(path, settings, kind, shop)]
        if query:
            reads += read_source(Source(query=query, url_env=url_env, kind=kind), settings, shop)
    if not reads:
        raise ConfigError("The query found no rows." if query else "Name a file, a folder or a query to read.")
    return reads


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    sales: Annotated[Path | None, typer.Option(metavar="FILE", help="Past sales: a file, or a folder of them.")] = None,
    catalog: Annotated[Path | None, typer.Option(metavar="FILE", help="The shelf now: item_id, price, cost.")] = None,
    sales_query: Query = None,
    catalog_query: Query = None,
    url_env: UrlEnv = URL_ENV,
    changes: Set = None,
) -> None:
    """Make a workspace for a shop and load its files. In a terminal, it asks about what they leave unclear."""
    from dp_core.config import parse_settings
    from dp_core.data.days import date_of, day_of, today
    from dp_core.operations.detection import with_detected
    from dp_core.operations.parcels import pack
    from dp_core.operations.setup import WRITTEN_SETTINGS, create_workspace, require_free

    given = parse_settings(with_changes({}, changes), "--set").model_fields_set
    if others := given - set(WRITTEN_SETTINGS):
        raise ConfigError(f"init takes --set only for {', '.join(WRITTEN_SETTINGS)}. Put {min(others)} in maxrev.toml.")
    if not sales and not sales_query:
        raise ConfigError("Give the shop's past sales with --sales FILE, or --sales-query SQL.")
    require_free(folder)

    def read_all(changes: list[str]) -> tuple[list["Read"], "Settings", list[str]]:
        settings = parse_settings(with_changes({}, changes), "--set")
        reads = _read([sales] if sales else [], sales_query, url_env, "sales", settings, None)
        if catalog or catalog_query:
            reads += _read([catalog] if catalog else [], catalog_query, url_env, "catalog", settings, None)
        return reads, *with_detected(settings, reads)

    reads, settings, detected = with_answers(read_all, changes or [])
    with output.working("check and store the data"):
        parcels = pack(reads, settings)
        workspace, floors = create_workspace(folder, parcels, settings)
    for parcel in parcels:
        output.say(f"Loaded {parcel.source}: {parcel.describe()}.")
        output.note(parcel.notes)
    output.say(*detected)
    if floors:
        own = ", and each basket has its own" if len(floors) > 1 else ""
        output.say(f"Today's margin, {floors['']:.1%}, is written as the floor{own}.")
    elif not any("cost" in table.frame and table.frame["cost"].notna().any() for _, table in reads):
        output.note(["No costs are known, so prices will aim at revenue, near today's. That can lower profit."])
    last = workspace.arrivals.trading_through()
    old = (
        last is not None
        and day_of(today(settings.timezone)) - last - settings.period_days >= settings.max_sales_age_days
    )
    date = f" --date {date_of(last + settings.period_days)}" if last and old else ""
    output.say(f"Review {folder / 'maxrev.toml'}, then: maxrev run -w {shlex.quote(str(folder))}{date}")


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
) -> None:
    """Load sales or a catalog. Sales may be late, repeated or corrected."""
    from dp_core.config import parse_settings
    from dp_core.operations.loading import load
    from dp_core.operations.parcels import pack
    from dp_core.store.workspace import Workspace

    shop = Workspace.open(workspace)
    settings = parse_settings(with_changes(shop.config(), changes), "maxrev.toml or --set")
    reads = _read(files or [], query, url_env, kind, settings, shop)
    with output.working("check and store the data"), shop.locked():
        results = list(load(shop, pack(reads, settings, shop), settings, confirmed=confirm))
    for parcel, stored, set_aside in results:
        if stored.news:
            output.say(f"Loaded {parcel.source}: {parcel.describe()}. {stored.remark}".strip())
        elif not set_aside:
            output.say(
                f"{parcel.source} is already known{f'. {stored.remark}' if stored.remark else '; nothing changed.'}"
            )
        output.note(parcel.notes)
    if refusals := [each.set_aside for each in results if each.set_aside]:
        raise DataError("\n".join(refusals))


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
) -> None:
    """Print a file as maxrev understands it (CSV on stdout), and whether it can support pricing (on stderr)."""
    from dp_core.config import parse_settings
    from dp_core.data.readiness import assess
    from dp_core.operations.detection import with_detected
    from dp_core.operations.parcels import combined, pack, read_path, rejected_rows
    from dp_core.store.workspace import Workspace

    shop = Workspace.open(workspace) if workspace else None
    settings = parse_settings(with_changes(shop.config() if shop else {}, changes), "maxrev.toml or --set")
    reads = _read([file] if file else [], query, url_env, kind, settings, shop)
    settings, detected = (settings, []) if shop else with_detected(settings, reads)
    parcels = pack(reads + (read_path(catalog, settings, "catalog") if catalog else []), settings, shop)
    sales, shelf = combined(parcels, shop)
    shown = sales if sales is not None else shelf
    if shown is not None:
        shown.to_csv(sys.stdout.buffer, index=False, float_format="%.12g", lineterminator="\n")
    for parcel in parcels:
        output.say(f"{parcel.source}: {parcel.describe()}.", console=output.err)
        output.note(parcel.notes, output.err)
    rejects = rejected_rows(parcels)
    lines = [f"{row.file}, line {row.line}: {row.reason}" for row in rejects.head(LISTED_REJECTS).itertuples()]
    if rejected:
        rejects.to_csv(rejected, index=False)
    elif len(rejects) > LISTED_REJECTS:
        lines.append(f"... and {len(rejects) - LISTED_REJECTS:,} more. List them all with --rejected FILE.")
    output.say(*lines, *detected, *assess(sales, shelf), console=output.err)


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
    from dp_core.config import Export
    from dp_core.export import targets
    from dp_core.store.workspace import Workspace

    shop = Workspace.open(workspace)
    if not (file or table or format or changes_only or date or store) and shop.settings().exports:
        output.say(*targets.export_all(shop))
        return
    if bool(file) == bool(table):
        raise ConfigError("Name either a FILE or a --table to export to.")
    path = str(file.absolute()) if file else None
    with shop.steady():
        target = Export(path=path, table=table, format=format, changes_only=changes_only, url_env=url_env, store=store)
        output.say(targets.export(shop, target, date))
