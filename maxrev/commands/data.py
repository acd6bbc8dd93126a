"""Commands that take a shop's files in."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from dp_core.errors import ConfigError
from maxrev import output
from maxrev.options import HERE, Folder, Set, with_changes


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    sales: Annotated[Path, typer.Option(metavar="FILE", help="Past sales: date, item_id, price, units.")],
    catalog: Annotated[Path | None, typer.Option(metavar="FILE", help="The shelf now: item_id, price, cost.")] = None,
    changes: Set = None,
) -> None:
    """Make a workspace for a shop and load its files."""
    from dp_core.config import parse_settings
    from dp_core.data.days import date_of, day_of, today
    from dp_core.store.deliveries import read_parcel
    from dp_core.store.setup import WRITTEN_SETTINGS, create_workspace, require_free

    settings = parse_settings(with_changes({}, changes), "--set")
    if others := settings.model_fields_set - set(WRITTEN_SETTINGS):
        raise ConfigError(f"init takes --set only for {', '.join(WRITTEN_SETTINGS)}. Put {min(others)} in maxrev.toml.")
    require_free(folder)
    parcels = [read_parcel(sales, settings, "sales")] + ([read_parcel(catalog, settings, "catalog")] if catalog else [])
    workspace, floors = create_workspace(folder, parcels, settings)
    for parcel in parcels:
        output.say(f"Loaded {parcel.source}: {parcel.describe()}.")
        output.note(parcel.notes)
    if floors:
        own = ", and each basket has its own" if len(floors) > 1 else ""
        output.say(f"Today's margin, {floors['']:.1%}, is written as the floor{own}.")
    else:
        output.note(["No costs are known, so prices will aim at revenue, near today's. That can lower profit."])
    last = workspace.ledger.sales_through()
    old = last is not None and day_of(today(settings.timezone)) - last > settings.max_sales_age_days
    date = f" --date {date_of(last + 1)}" if last and old else ""
    output.say(f"Review {folder / 'maxrev.toml'}, then: maxrev run -w {shlex.quote(str(folder))}{date}")


def ingest(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Sales or a catalog.")],
    workspace: Folder = HERE,
    changes: Set = None,
) -> None:
    """Load sales or a catalog. Sales may be late, repeated or corrected."""
    from dp_core.config import parse_settings
    from dp_core.store.deliveries import read_parcel, store_parcel
    from dp_core.store.workspace import Workspace

    shop = Workspace.open(workspace)
    settings = parse_settings(with_changes(shop.config(), changes), "maxrev.toml or --set")
    parcels = [read_parcel(file, settings) for file in files]
    with shop.locked():
        for parcel in parcels:
            if store_parcel(shop, parcel):
                output.say(f"Loaded {parcel.source}: {parcel.describe()}.")
            else:
                output.say(f"{parcel.source} is already known; nothing changed.")
            output.note(parcel.notes)


def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Sales or a catalog.")],
    workspace: Annotated[
        Path | None, typer.Option("--workspace", "-w", help="Read it with this shop's settings.")
    ] = None,
    changes: Set = None,
) -> None:
    """Print a file as maxrev understands it: CSV on stdout, notes on stderr."""
    from dp_core.config import parse_settings
    from dp_core.store.deliveries import read_parcel
    from dp_core.store.workspace import Workspace

    config = Workspace.open(workspace).config() if workspace else {}
    parcel = read_parcel(file, parse_settings(with_changes(config, changes), "maxrev.toml or --set"))
    parcel.content.as_frame().to_csv(sys.stdout.buffer, index=False, float_format="%.12g", lineterminator="\n")
    output.say(f"{parcel.source}: {parcel.describe()}.", console=output.err)
    output.note(parcel.notes, output.err)
