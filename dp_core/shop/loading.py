"""Sales and catalogs on their way in: making a workspace, adding to one, and looking before that."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from dp_core import progress
from dp_core.config import Settings, parse_settings
from dp_core.config.changes import with_changes
from dp_core.config.files import KnownLayout, Reading
from dp_core.data.catalog import Catalog
from dp_core.data.days import day_of, today
from dp_core.data.parcel import Parcel
from dp_core.data.readiness import assess
from dp_core.data.sales import Delivery
from dp_core.data.totals import daily_totals
from dp_core.files.cells import Kind
from dp_core.files.questions import Choice
from dp_core.operations.answering import layouts_after, read_answering
from dp_core.operations.detection import with_detected
from dp_core.operations.given import Given
from dp_core.operations.habits.fees import fee_shown
from dp_core.operations.habits.shelf import read_habits
from dp_core.operations.loading import Loaded, load
from dp_core.operations.parcels import Read, combined, pack, rejected_rows
from dp_core.operations.priceable import trial_date
from dp_core.operations.setup import as_layouts_table, create_workspace, require_free, write_settings
from dp_core.shelf.charges import items_with_averages
from dp_core.shop.results import Checked, Delivered, SetAsideError, Setup
from dp_core.store.deliveries import Stored
from dp_core.store.workspace import Workspace

Answers = Sequence[Choice] | None
STORING = "check and store the data"


def create(
    folder: Path, sales: Given, catalog: Given | None, changes: Mapping[str, Any] | None, answers: Answers
) -> tuple[Workspace, Setup]:
    given = with_changes({}, changes)
    settings = parse_settings({"objective": "profit"} | given, "the settings given")
    require_free(folder)
    reads, settings, _ = read_answering(_parts(sales, "sales", catalog), settings, None, answers)
    return create_from(folder, reads, settings, given)


def create_from(
    folder: Path, reads: Sequence[Read], settings: Settings, given: Mapping[str, Any]
) -> tuple[Workspace, Setup]:
    files = settings.files.model_copy(update={"layouts": layouts_after(settings, reads)})
    settings = settings.model_copy(update={"files": files})
    settings, detected = with_detected(settings, reads)
    habits = read_habits(reads, settings)
    settings = settings.model_copy(update=habits.settings)
    fee = None if "selling_fee" in given else fee_shown(reads, settings.currency_decimals)
    with progress.stage(STORING):
        parcels = pack(reads, settings)
        workspace, floors = create_workspace(folder, parcels, settings, habits.rules, given, fee)
    return workspace, Setup(
        delivered=[_delivered(Loaded(parcel, Stored(True))) for parcel in parcels],
        detected=[*detected, *habits.said],
        margin_floors=floors,
        has_costs=any("cost" in table.frame and table.frame["cost"].notna().any() for _, table in reads),
        trial_date=trial_date(workspace, settings, day_of(today(settings.timezone))),
        assumed_margin=settings.assumed_margin,
        fee_shown=fee.model_dump() if fee else None,
    )


def _parts(data: Given, kind: Kind | None, catalog: Given | None) -> list[tuple[Given, Kind | None]]:
    return [(data, kind)] if catalog is None else [(data, kind), (catalog, "catalog")]


def _for_this_call(workspace: Workspace, changes: Mapping[str, Any] | None) -> Settings:
    """What is given for one call overrules even what is remembered of a layout."""
    settings = workspace.settings_with(changes)
    files = (changes or {}).get("files") or {}
    given = Reading.model_validate({name: value for name, value in files.items() if name in Reading.model_fields})
    layouts = tuple(each.under(given) for each in settings.files.layouts)
    return settings.model_copy(update={"files": settings.files.model_copy(update={"layouts": layouts})})


def ingest(
    workspace: Workspace,
    data: Given,
    changes: Mapping[str, Any] | None,
    kind: Kind | None,
    confirm: bool,
    answers: Answers,
) -> list[Delivered]:
    reads, settings, asked = read_answering([(data, kind)], _for_this_call(workspace, changes), workspace, answers)
    with progress.stage(STORING), workspace.locked():
        parcels = pack(reads, settings, workspace)
        delivered = [_delivered(each) for each in load(workspace, parcels, settings, confirmed=confirm)]
        # What set-aside sales seemed to mean is no more to be trusted than they are, but a person's answers are.
        shown = [read for read in reads if read[1].layout.columns and not changes]
        if asked or (shown and not any(each.set_aside for each in delivered)):
            _remember(workspace, layouts_after(settings, reads if asked else shown))
    if any(each.set_aside for each in delivered):
        raise SetAsideError(delivered)
    return delivered


def _remember(workspace: Workspace, layouts: Sequence[KnownLayout]) -> None:
    stored = workspace.settings().files.layouts
    if len(layouts) != len(stored) or any(each not in stored for each in layouts):
        write_settings(workspace, as_layouts_table(layouts))


def check(
    workspace: Workspace | None,
    data: Given,
    catalog: Given | None,
    changes: Mapping[str, Any] | None,
    kind: Kind | None,
    answers: Answers,
) -> Checked:
    """With no workspace, the data decide the settings that they would at set-up."""
    settings = _for_this_call(workspace, changes) if workspace else parse_settings(changes, "--set")
    reads, settings, _ = read_answering(_parts(data, kind, catalog), settings, workspace, answers)
    detected: list[str] = []
    if not workspace:
        settings, detected = with_detected(settings, reads)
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
        totals=parcel.totals(),
        last_day=parcel.last_day(),
    )
