"""Makes a new workspace."""

import math
import shutil
import tempfile
import tomllib
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

from dp_core.arrays import gather, locate
from dp_core.config import Settings, parse_settings
from dp_core.config.changes import lay_over
from dp_core.config.files import KnownLayout
from dp_core.config.selections import Fee
from dp_core.config.toml import toml_key, toml_value
from dp_core.config.writing import rewritten
from dp_core.data.days import date_of
from dp_core.data.history import precedent_of
from dp_core.data.keys import Shard
from dp_core.data.parcel import Parcel
from dp_core.data.stores import spread_to_stores
from dp_core.errors import WorkspaceError
from dp_core.rules.totals import margin
from dp_core.shelf.assortment import DEFAULT_BASKET
from dp_core.store.atomic import write_atomically
from dp_core.store.deliveries import store_parcel
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace

MARGIN_DAYS = 28
USUAL_FEE = Fee(share=0.1, per_unit=0.3)  # as an example
REGULAR_PRICE_DAYS = 182  # how far back a weekly shop's last week without a promotion is looked for
WRITTEN_SETTINGS = (
    "policy",
    "objective",
    "timezone",
    "currency_decimals",
    "tax_rate",
    "assumed_margin",
    "selling_fee",
    "strike_through",
    "country",
    "period",
    "price_by",
    "trades_weekly",
    "files",
)


def require_free(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise WorkspaceError(f"{folder} is a file. Name a folder for the workspace.")
    if taken := [name for name in ("maxrev.toml", "store", "prices") if (folder / name).exists()]:
        raise WorkspaceError(
            f"{folder} already has {taken[0]}. Choose another folder, or add files with maxrev ingest."
        )


def create_workspace(
    folder: Path,
    parcels: Sequence[Parcel],
    settings: Settings,
    habits: Mapping[str, Any] | None = None,
    given: Mapping[str, Any] | None = None,
    fee_shown: Fee | None = None,
) -> tuple[Workspace, dict[str, float]]:
    """Also returns the margin floors written, by basket; "" is the whole shop.

    `habits` are the rules that the shelf calls for. `given` are settings to write as they are, besides
    the `WRITTEN_SETTINGS`. The `fee_shown` by the sales is written as a comment, for the owner to take up.
    """
    require_free(folder)
    folder.mkdir(parents=True, exist_ok=True)
    draft = Workspace(Path(tempfile.mkdtemp(prefix=".new-", dir=folder)))
    try:
        for part in (draft.store, draft.inbox, draft.prices):
            part.mkdir()
        draft.ledger.create()
        for parcel in parcels:
            store_parcel(draft, parcel)
        # Profit guards the margin by itself, and a floor would forbid the cuts that a dear shop needs.
        needs_floor = settings.objective != "profit" and "min_basket_margin" not in settings.rules.model_fields_set
        floors = _margins_today(draft, settings) if needs_floor else {}
        config = tomlkit.parse(
            _config_text(settings, habits or {}, floors, draft.arrivals.trading_through(), fee_shown)
        )
        lay_over(config, {name: value for name, value in (given or {}).items() if name not in WRITTEN_SETTINGS})
        if layouts := settings.files.layouts:
            lay_over(config, as_layouts_table(layouts))
        draft.config_file.write_text(config.as_string(), "utf-8")
        for part in (draft.inbox, draft.prices, draft.config_file, draft.store):
            if not (folder / part.name).exists():
                part.replace(folder / part.name)
    finally:
        shutil.rmtree(draft.root, ignore_errors=True)
    return Workspace.open(folder), floors


def as_layouts_table(layouts: Sequence[KnownLayout]) -> dict[str, Any]:
    """As changes to maxrev.toml."""
    entries = [
        {"kind": each.kind, "headers": each.headers} | each.model_dump(exclude_defaults=True) for each in layouts
    ]
    return {"files": {"layouts": entries}}


def write_settings(workspace: Workspace, changes: Mapping[str, Any]) -> None:
    """Into maxrev.toml, which keeps its comments."""
    workspace.settings_with(changes)  # to refuse what is wrong, before anything is written
    text = rewritten(workspace.config_file.read_text("utf-8-sig"), changes)
    parse_settings(tomllib.loads(text), "the settings given")
    path = workspace.config_file.resolve()

    def write(draft: Path) -> None:
        draft.touch(path.stat().st_mode)  # it may hold a webhook's address, and be closed to others
        draft.write_text(text, "utf-8")

    write_atomically(path, write)


def _margins_today(workspace: Workspace, settings: Settings) -> dict[str, float]:
    """Margins at today's prices and costs, weighted by recent sales. The floor applies basket by basket."""
    if (last := workspace.arrivals.trading_through()) is None:
        return {}
    history = StoredHistory(workspace)
    tax_rate = settings.tax_rate or 0.0
    items = _ordinary_week(history, last) if settings.period == "week" else _recent_sales(history, last)
    if catalog := workspace.arrivals.newest_catalog():
        frame = history.catalog(catalog["fingerprint"], Shard())
        if stores := precedent_of(history).stores:
            frame = spread_to_stores(frame, stores, {})
            frame["price"] = frame["price"].mask(frame["shared"] & (settings.price_by != "item"))
        frame = frame[frame["sell_by"].isna() | frame["stock"].isna()]  # the floor leaves a clearance out
        listed = frame.set_index("key")[["price", "cost", "basket", "tax_rate"]]
        units = gather(items["units"].to_numpy(), *locate(items.index.to_numpy(), listed.index.to_numpy()), 0.0)
        items = listed.fillna(items.reindex(listed.index)).assign(units=units)
    items["cost"] += items["price"] * settings.selling_fee.share + settings.selling_fee.per_unit
    items["price"] /= 1 + (items["tax_rate"].fillna(tax_rate) if catalog else tax_rate)
    items["basket"] = items["basket"].fillna(DEFAULT_BASKET)
    groups = {"": items} | (dict(list(items.groupby("basket"))) if items["basket"].nunique() > 1 else {})
    margins = {name: margin(*(rows[c].to_numpy() for c in ("price", "cost", "units"))) for name, rows in groups.items()}
    return {
        name: min(math.floor(value * 1000 + 1e-6), 999) / 1000 for name, value in margins.items() if np.isfinite(value)
    }


def _sales(history: StoredHistory, last: int, days: int) -> pd.DataFrame:
    totals = history.totals(last - days + 1, last, Shard())
    return totals.select(["day", "key", "price", "cost", "basket", "units", "promo"]).to_pandas()


def _recent_sales(history: StoredHistory, last: int) -> pd.DataFrame:
    """By key: the latest price and cost, and the units sold."""
    by_item = _sales(history, last, MARGIN_DAYS).groupby("key")
    return by_item.last().assign(units=by_item["units"].sum().clip(lower=0))


def _ordinary_week(history: StoredHistory, last: int) -> pd.DataFrame:
    """As the next run will see it: with the promotions over, even those that ran for months, at the last costs."""
    sales = _sales(history, last, REGULAR_PRICE_DAYS)
    regular = sales[sales["promo"] != 1].groupby("key")
    recent = sales[sales["day"] > last - MARGIN_DAYS].groupby("key")
    share_of_weeks = recent.size() / sales.loc[sales["day"] > last - MARGIN_DAYS, "day"].nunique()
    units = regular.tail(MARGIN_DAYS // 7).groupby("key")["units"].mean().clip(lower=0) * share_of_weeks
    return sales.groupby("key").last().assign(price=regular["price"].last(), units=units).dropna(subset="units")


def _table(name: str, values: Mapping[str, object]) -> str:
    """Inner tables get headings, under which the lines that a message suggests can be pasted."""
    lines = [f"{toml_key(key)} = {toml_value(value)}\n" for key, value in values.items() if not isinstance(value, dict)]
    inner = [_table(f"{name}.{key}", value) for key, value in values.items() if isinstance(value, dict)]
    return (f"\n[{name}]\n" + "".join(lines) if lines else "") + "".join(inner)


def _line(name: str, value: object, example: object) -> str:
    """A setting, or an example of it as a comment."""
    return f"{name} = {toml_value(value)}" if value else f"# {name} = {toml_value(example)}"


def _config_text(
    settings: Settings,
    habits: Mapping[str, Any],
    floors: dict[str, float],
    last_day: int | None,
    fee_shown: Fee | None = None,
) -> str:
    weekday = date_of(last_day).isoweekday() % 7 if settings.period == "week" and last_day else "*"
    floor = "# min_basket_margin = 0.30   # (revenue - cost) / revenue; needs costs"
    if "" in floors:
        floor = f"min_basket_margin = {floors['']}    # (revenue - cost) / revenue; the margin when the shop was set up"
    if len(floors) > 1:
        floor += "\n# Each basket's own floor, below, overrules this one."
    step = habits.get("price_step")
    baskets = [
        f"\n[baskets.{toml_value(name)}.rules]\nmin_basket_margin = {value}\n" for name, value in floors.items() if name
    ]
    return Template(files("dp_core.operations").joinpath("maxrev.toml.template").read_text("utf-8")).substitute(
        policy=toml_value(settings.policy),
        objective=toml_value(settings.objective),
        timezone=toml_value(settings.timezone),
        currency_decimals=settings.currency_decimals,
        assumed_margin=_line("assumed_margin", settings.assumed_margin, 0.45),
        assumed_margins=_table("assumed_margins", settings.assumed_margins),
        selling_fee=_line(
            "selling_fee", settings.selling_fee.model_dump(exclude_defaults=True), (fee_shown or USUAL_FEE).model_dump()
        ),
        strike_through=_line("strike_through", settings.strike_through == "lowest" and "lowest", "lowest"),
        link_variants=_line("link_variants", settings.link_variants, True),
        not_products=_line("not_products", settings.not_products, ["GIFT-50"]),
        price_index=_line("price_index", habits.get("price_index"), [0.8, 1.05]),
        wait=habits.get("min_days_between_changes", settings.rules.min_days_between_changes),
        draw_days=habits.get("min_days_between_changes", settings.sampling.draw_days),
        endings=_line("price_step", step, None) if step else _line("endings", habits.get("endings"), [0.49, 0.99]),
        keep_own_endings=_line("keep_own_endings", habits.get("keep_own_endings"), True),
        tax="# tax_rate = 0.19" if settings.tax_rate is None else f"tax_rate = {settings.tax_rate}",
        country=f"country = {toml_value(settings.country)}" if settings.country else '# country = "US"',
        period=settings.period,
        price_by=toml_value(settings.price_by),
        weekday=weekday,
        weekly="trades_weekly = true\n" if settings.trades_weekly else "",
        floor=floor,
        holdout=settings.holdout.share,
        baskets="".join(baskets),
        files=_table("files", settings.files.model_dump(exclude_defaults=True, exclude={"layouts"})),
    )
