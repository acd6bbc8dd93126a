"""Sales and catalogs on their way in: making a workspace, adding to one, and looking before that."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from dp_core import progress
from dp_core.config import Settings, parse_settings
from dp_core.config.changes import with_changes
from dp_core.data.catalog import Catalog
from dp_core.data.days import date_of, day_of, today
from dp_core.data.parcel import Parcel
from dp_core.data.readiness import assess
from dp_core.data.sales import Delivery
from dp_core.data.totals import daily_totals
from dp_core.files.cells import Kind
from dp_core.operations.detection import with_detected
from dp_core.operations.given import Given
from dp_core.operations.habits.shelf import read_habits
from dp_core.operations.loading import Loaded, load
from dp_core.operations.parcels import combined, pack, read_given, rejected_rows
from dp_core.operations.setup import create_workspace, require_free
from dp_core.shelf.charges import items_with_averages
from dp_core.shop.results import Checked, Delivered, SetAsideError, Setup
from dp_core.store.deliveries import Stored
from dp_core.store.workspace import Workspace

STORING = "check and store the data"


def create(
    folder: Path, sales: Given, catalog: "Given | None", changes: Mapping[str, Any] | None
) -> tuple[Workspace, Setup]:
    given = with_changes({}, changes)
    settings = parse_settings({"objective": "profit"} | given, "the settings given")
    require_free(folder)
    reads = read_given(sales, settings, "sales")
    if catalog is not None:
        reads += read_given(catalog, settings, "catalog")
    settings, detected = with_detected(settings, reads)
    habits = read_habits(reads, settings)
    settings = settings.model_copy(update=habits.settings)
    with progress.stage(STORING):
        parcels = pack(reads, settings)
        workspace, floors = create_workspace(folder, parcels, settings, habits.rules, given)
    return workspace, Setup(
        delivered=[_delivered(Loaded(parcel, Stored(True))) for parcel in parcels],
        detected=[*detected, *habits.said],
        margin_floors=floors,
        has_costs=any("cost" in table.frame and table.frame["cost"].notna().any() for _, table in reads),
        trial_date=_trial_date(workspace, settings),
        assumed_margin=settings.assumed_margin,
    )


def _trial_date(workspace: Workspace, settings: Settings) -> dt.date | None:
    last = workspace.arrivals.trading_through()
    if last is None or day_of(today(settings.timezone)) - last - settings.period_days < settings.max_sales_age_days:
        return None
    return date_of(last + settings.period_days)


def ingest(workspace: Workspace, data: Given, settings: Settings, kind: Kind | None, confirm: bool) -> list[Delivered]:
    reads = read_given(data, settings, kind, workspace)
    with progress.stage(STORING), workspace.locked():
        parcels = pack(reads, settings, workspace)
        delivered = [_delivered(each) for each in load(workspace, parcels, settings, confirmed=confirm)]
    if any(each.set_aside for each in delivered):
        raise SetAsideError(delivered)
    return delivered


def check(
    workspace: Workspace | None, data: Given, catalog: "Given | None", settings: Settings, kind: Kind | None
) -> Checked:
    """With no workspace, the data decide the settings that they would at set-up."""
    reads = read_given(data, settings, kind, workspace)
    detected: list[str] = []
    if not workspace:
        settings, detected = with_detected(settings, reads)
    if catalog is not None:
        reads += read_given(catalog, settings, "catalog")
    parcels = pack(reads, settings, workspace)
    sales, shelf = combined(parcels, workspace)
    read = [_delivered(Loaded(parcel, Stored(False))) for parcel in parcels]
    return Checked(
        read, sales, shelf, rejected_rows(parcels), [*detected, *assess(sales, shelf), *_averages(parcels, settings)]
    )


def _averages(parcels: Sequence[Parcel], settings: Settings) -> list[str]:
    totals = [each.content.facts for each in parcels if isinstance(each.content, Delivery)]
    if not totals or not (
        ids := items_with_averages(daily_totals(pa.concat_tables(totals)), weekly=settings.period == "week")
    ):
        return []
    return [
        f"Average prices: the totals of {len(ids):,} item(s), such as '{ids[0]}', seem to mix the shelf price with "
        "discounts or locked prices. Order lines would be better, with a catalog every day."
    ]


def _delivered(loaded: Loaded) -> Delivered:
    parcel = loaded.parcel
    return Delivered(
        source=parcel.source,
        kind="catalog" if isinstance(parcel.content, Catalog) else "sales",
        contents=parcel.describe(),
        is_new=loaded.stored.news,
        notes=parcel.notes,
        remark=loaded.stored.remark,
        set_aside=loaded.set_aside,
    )
