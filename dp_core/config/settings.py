"""The settings of maxrev.toml. docs/configuration.md describes each."""

import datetime as dt
import difflib
import sys
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationError, field_validator, model_validator

from dp_core.config.calendar import Country, Event
from dp_core.config.connection import Connection
from dp_core.config.files import FileSettings
from dp_core.config.parts import NamedPart, Part, require_distinct_labels
from dp_core.config.rules import Rules
from dp_core.config.section import Days, LargeShare, Positive, Section, Share
from dp_core.config.selections import Fee, Margin, Override, Promotion, RuleSet, Selected, StoreName, column_key
from dp_core.errors import ConfigError

Policy = Literal["thompson", "paper-ts", "passive", "robust"]
Objective = Literal["revenue", "profit", "units"]
RETENTION_STEP = 91  # days
TIMEOUT_SECONDS = 900.0  # of one query or export
_ENTRIES = (("rule_sets",), ("promotions",))  # too long to repeat in a message
Cron = Annotated[str, Field(pattern=r"^\S+( +\S+){4}$")]


class Basket(Section):
    rules: Rules = Rules()


class Elasticity(Section):
    method: Literal["robust", "ols"] = "robust"
    window_days: Annotated[int, Field(ge=7, le=730)] = 60
    prior: Annotated[float, Field(lt=0)] = -2.0  # the middle of the range the paper met, -3 to -1
    prior_sd: Positive = 1.0
    curvature: bool = True


class Sampling(Section):
    update_every: Days | None = None  # unset: the policy's own
    exploration: Annotated[float, Field(ge=0)] = 0.4
    draw_days: Days = 7
    prior_variance: Positive = 0.25
    covariance: Literal["diagonal", "full"] = "diagonal"
    ridge: Annotated[float, Field(ge=0)] = 0.0
    robust_interval: Annotated[float, Field(gt=0, lt=1)] = 0.90


class Holdout(Section):
    share: Annotated[float, Field(ge=0, le=0.9)] = 0.0
    policy: Policy | None = None  # unset: the shop's own prices
    unit: Literal["auto", "turns", "group", "store", "time", "item"] = "auto"
    seed: int = 0


class Source(Part):
    query: str | None = None
    url_env: str = "MAXREV_DATABASE_URL"
    kind: Literal["sales", "catalog"] | None = None
    timeout_seconds: Positive = TIMEOUT_SECONDS

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if bool(self.query) == bool(self.use):
            raise ValueError("give either a query, or a class of your own with use")
        return self


class Export(Part):
    path: str | None = None
    format: Literal["csv", "xlsx", "parquet", "json", "shopify", "woocommerce"] | None = None
    table: str | None = None
    url_env: str = "MAXREV_DATABASE_URL"
    changes_only: bool = False
    store: StoreName | None = None
    timeout_seconds: Positive = TIMEOUT_SECONDS

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if [bool(self.path), bool(self.table), bool(self.use)].count(True) != 1:
            raise ValueError("give either a path or a table, or a class of your own with use")
        return self

    @property
    def name(self) -> str:
        return f"the table {self.table}" if self.table else str(self.path or self.use)


class Safety(Section):
    publication: Literal["automatic", "approve-on-trip", "always-approve"] = "approve-on-trip"
    breaker: bool = True
    max_jumped_share: Share = 0.2
    max_missing_share: Share = 0.4
    large_move: LargeShare = 0.25
    max_large_move_share: Share = 0.3
    max_outdated_share: Share = 0.1
    max_price_factor: Annotated[float, Field(gt=1)] | None = None
    max_margin_drop: LargeShare = 0.15


class Schedule(Section):
    daily: Cron = "0 5 * * *"
    weekly: Cron = "0 7 * * 1"


class Notify(Section):
    webhook: Annotated[str, Field(pattern=r"^https?://\S+$")] | None = None
    urls: tuple[Annotated[str, Field(pattern=r"^\w+://\S+$")], ...] = ()  # of Apprise


class Retention(Section):
    history_days: Annotated[int, Field(ge=RETENTION_STEP)] | None = None  # unset: nothing is ever deleted
    replay_days: Annotated[int, Field(ge=7)] = 90

    def first_day(self, day: int) -> int:
        """The oldest day that a run learns from. It moves in steps, as each move costs a first day's learning."""
        return (day - self.history_days) // RETENTION_STEP * RETENTION_STEP if self.history_days else -sys.maxsize


class Compute(Section):
    shard_size: Annotated[int, Field(ge=1)] = 50_000
    solver: Literal["auto", "cvxpy"] = "auto"
    workers: Annotated[int, Field(ge=1)] | None = None
    dask: Annotated[str, Field(pattern=r"^(local|\w+://\S+)$")] | None = None


class Settings(Section):
    policy: Policy = "thompson"
    objective: Objective = "revenue"
    seed: int = 0
    timezone: str = "UTC"
    currency_decimals: Annotated[int, Field(ge=0, le=3)] = 2
    tax_rate: Share | None = None  # that shelf prices include
    assumed_margin: Margin | None = None  # for items with no cost
    assumed_margins: dict[str, Margin] = Field(default_factory=dict)  # the same, by category
    selling_fee: Fee = Fee()  # what a marketplace or a card takes of each unit sold
    country: Country | None = None  # for its holidays
    events: tuple[Event, ...] = ()
    period: Literal["day", "week"] = "day"
    price_by: Literal["item", "zone", "store"] = "item"
    zones: dict[str, tuple[StoreName, ...]] = Field(default_factory=dict)  # their stores
    same_items: dict[str, StoreName] = Field(default_factory=dict)  # from an old id to the new one
    same_stores: dict[str, StoreName] = Field(default_factory=dict)
    link_variants: bool = False
    not_products: tuple[StoreName, ...] = ()  # ids
    forecast_threshold: Annotated[float, Field(ge=0)] = 2
    retire_after_days: Days = 90
    max_sales_age_days: Days = 14
    trades_weekly: bool = False
    rules: Rules = Rules()
    baskets: dict[str, Basket] = Field(default_factory=dict)
    rule_sets: tuple[RuleSet, ...] = ()
    promotions: tuple[Promotion, ...] = ()
    strike_through: Literal["regular", "lowest"] = "regular"  # which price a promotion shows as the former one
    overrides: tuple[Override, ...] = ()
    holdout: Holdout = Holdout()
    safety: Safety = Safety()
    forecasters: tuple[NamedPart, ...] = ()
    elasticity: Elasticity = Elasticity()
    sampling: Sampling = Sampling()
    files: FileSettings = FileSettings()
    sources: tuple[Source, ...] = Field(default=(), exclude=True)
    exports: tuple[Export, ...] = Field(default=(), exclude=True)
    connection: Connection | None = Field(default=None, exclude=True)
    compute: Compute = Compute()
    schedule: Schedule = Schedule()
    retention: Retention = Retention()
    notify: Notify = Field(default=Notify(), exclude=True)  # a webhook's address is a secret, so no run stores it

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except KeyError, ValueError, OSError:
            raise ValueError("not a time zone; use a name such as Europe/Berlin") from None
        return name

    @field_validator("forecasters")
    @classmethod
    def _names_are_free(cls, parts: tuple[NamedPart, ...]) -> tuple[NamedPart, ...]:
        require_distinct_labels(parts, ())
        return parts

    @field_validator("rule_sets", "promotions")
    @classmethod
    def _names_differ(cls, entries: tuple[RuleSet | Promotion, ...]) -> tuple[RuleSet | Promotion, ...]:
        names = [each.name for each in entries]
        if len(set(names)) < len(names):
            raise ValueError(f"two have the name '{max(names, key=names.count)}'; give each its own")
        return entries

    @model_validator(mode="after")
    def _rules_make_sense(self) -> Self:
        for rules in (self.rules, *map(self.rules_for, self.baskets), *self.rule_sets):
            table = f"{rules.title}: " if isinstance(rules, RuleSet) else "rules."
            if rules.price_step and round(rules.price_step, self.currency_decimals) != rules.price_step:
                raise ValueError(f"{table}price_step is {rules.price_step}, finer than currency_decimals allows")
            for ending in rules.endings or ():
                if round(ending, self.currency_decimals) != ending:
                    raise ValueError(f"{table}endings has {ending}, finer than currency_decimals allows")
        for override in self.overrides:
            if round(override.price, self.currency_decimals) != override.price:
                raise ValueError(f"{override.title} is finer than currency_decimals allows")
        return self

    @model_validator(mode="after")
    def _stores_make_sense(self) -> Self:
        if self.price_by == "zone" and not self.zones:
            raise ValueError('price_by = "zone" needs a [zones] table, such as north = ["Leeds", "York"]')
        zone_of: dict[str, str] = {}
        for zone, stores in self.zones.items():
            for store in stores:
                if zone_of.setdefault(store, zone) != zone:
                    raise ValueError(f"store {store} is in two zones, {zone_of[store]} and {zone}")
                if store in self.zones and store != zone:
                    raise ValueError(f"{store} is the name of both a store and a zone")
        if self.price_by == "item" and self.holdout.unit == "store":
            raise ValueError('holdout.unit = "store" needs prices by store or zone, and price_by is "item"')
        for each in (*self.promotions, *self.overrides):
            if self.price_by == "item" and "store" in map(column_key, each.where):
                raise ValueError(f'{each.title}: where names a store, and price_by = "item" gives all stores one price')
        return self

    @property
    def selections(self) -> tuple[Selected, ...]:
        return (*self.rule_sets, *self.promotions, *(each for each in self.overrides if each.where))

    @property
    def selecting_columns(self) -> tuple[str, ...]:
        """By their `column_key`."""
        return tuple(sorted({column_key(column) for each in self.selections for column in each.where}))

    @property
    def reading(self) -> FileSettings:
        """`files`, keeping the catalog's columns that selections name."""
        return self.files.model_copy(update={"keep": (*self.files.keep, *self.selecting_columns)})

    @property
    def period_days(self) -> int:
        return 7 if self.period == "week" else 1

    @property
    def zone_of(self) -> dict[str, str]:
        """By store, for the stores that are priced by zone."""
        zones = self.zones if self.price_by == "zone" else {}
        return {store: zone for zone, stores in zones.items() for store in stores}

    def with_rule_everywhere(self, name: str, value: object) -> Self:
        change = {name: value}
        baskets = {key: Basket(rules=own.rules.model_copy(update=change)) for key, own in self.baskets.items()}
        return self.model_copy(update={"rules": self.rules.model_copy(update=change), "baskets": baskets})

    def rules_for(self, basket: str) -> Rules:
        """The shop's rules, with whatever the basket sets for itself."""
        if basket not in self.baskets:
            return self.rules
        own = self.baskets[basket].rules
        return self.rules.model_copy(update={name: getattr(own, name) for name in own.model_fields_set})

    def as_record(self) -> dict[str, Any]:
        """With the defaults spelt out, so that a later change of default cannot alter a replay."""
        baskets = {name: basket.model_dump(mode="json", exclude_unset=True) for name, basket in self.baskets.items()}
        sets = [each.model_dump(mode="json", exclude_unset=True) for each in self.rule_sets]
        return self.model_dump(mode="json") | {"baskets": baskets, "rule_sets": sets}


def parse_settings(
    config: Mapping[str, Any] | None, source: str = "the configuration", *, stored: bool = False
) -> Settings:
    """Settings that a run has `stored` are taken as they were then, even if today they would be refused as a slip."""
    try:
        return Settings.model_validate({} if config is None else config, context={"stored": stored})
    except ValidationError as error:
        problems = "; ".join(_describe(problem, config or {}) for problem in error.errors()[:3])
        raise ConfigError(f"Bad setting in {source}: {problems}. See docs/configuration.md.") from None


def _keys_of_tables(kind: type[Section]) -> list[str]:
    return [*kind.model_fields, *(key for table in kind.__subclasses__() for key in _keys_of_tables(table))]


def _key(place: tuple[str | int, ...], config: Mapping[str, Any]) -> str:
    """An entry goes by its name, or else by its number from 1."""
    table, number, *inner = (*place, None, None)
    if table not in ("rule_sets", "promotions") or not isinstance(number, int):
        return ".".join(map(str, place))
    entry = config[table][number] if isinstance(config[table], list | tuple) else None
    name = entry.get("name") if isinstance(entry, Mapping) else None
    title = f"{'rule set' if table == 'rule_sets' else 'promotion'} {f'{name!r}' if name else number + 1}"
    return ", ".join([title, *filter(None, [".".join(map(str, inner[:-2]))])])


def _describe(problem: Mapping[str, Any], config: Mapping[str, Any]) -> str:
    key = _key(problem["loc"], config)
    if problem["type"] == "extra_forbidden":
        known = _keys_of_tables(Section)
        typed = str(problem["loc"][-1])
        if typed in known:
            return f"{key} stands in the wrong table"
        close = difflib.get_close_matches(typed, known, n=1)
        return f"{key} is not a setting" + (f" (did you mean {close[0]}?)" if close else "")
    message = problem["msg"].removeprefix("Value error, ")
    given = str(problem["input"]) if isinstance(problem["input"], dt.date) else problem["input"]
    if problem["type"] in ("less_than", "less_than_equal") and max(problem["ctx"].values()) <= 1 < float(given):
        message += "; shares are fractions, so 10% is 0.1"
    secret = (
        isinstance(problem["input"], dict)
        or problem["loc"] in _ENTRIES
        or key.startswith(("notify", "connection"))
        or "parameters" in problem["loc"]
    )
    return f"{key}{'' if secret else f' = {given!r}'}: {message[0].lower()}{message[1:]}" if key else message
