"""The `[rules]` table, which is also the register of rules. docs/rules.md describes each."""

import datetime as dt
import inspect
from typing import Annotated, ClassVar

from pydantic import Field, field_validator

from dp_core.config.parts import NamedPart, require_distinct_labels
from dp_core.config.section import Days, LargeShare, Positive, Section, Share, not_a_percentage

PriceIndex = Annotated[Positive, not_a_percentage(10)]


class RankedRules(Section):
    """One line per rule, most important first. The rule itself is in the file of that name in `rules/kinds/`.

    A line is the rule's setting, or a `ClassVar` if the catalog's columns say all that it needs.
    """

    price_bounds: ClassVar[None]
    no_rise_over: dt.date | None = None
    before_promotion: ClassVar[None]
    min_item_margin: Annotated[float, Field(lt=1)] = 0.0
    family: ClassVar[None]
    ladder: ClassVar[None]
    pack_size: ClassVar[None]
    corrected_cost: ClassVar[None]
    clearance: ClassVar[None]
    custom: tuple[NamedPart, ...] = ()
    anchor_band: Annotated[float, Field(gt=0, lt=1)] = 0.20
    min_basket_margin: Annotated[float, Field(lt=1)] | None = None
    price_index: tuple[PriceIndex, PriceIndex] | None = None
    max_change: Annotated[float, Field(ge=0, le=1)] = 0.10
    max_cumulative_change: LargeShare | None = None
    min_days_between_changes: Days = 1
    max_changes: Annotated[int, Field(ge=0)] | None = None
    competitor_index: tuple[PriceIndex, PriceIndex] | None = None
    max_store_spread: Annotated[float, Field(ge=0), not_a_percentage(2)] | None = None
    min_stock_days: Annotated[float, Field(ge=0)] = 3.0
    min_change: Share = 0.02
    endings: tuple[Annotated[float, Field(ge=0)], ...] | None = None


DEFAULT_PRIORITY = tuple(inspect.get_annotations(RankedRules))
# No rules of the shop's, but they bound a price as one does: see `partition.reach`.
REACH = "evidence"
NO_SALE = "no_sale"
STANDING = "standing"


class Rules(RankedRules):
    """With the further settings that some rules have, and the shop's own order."""

    allowed_rise: Share = 0.0  # over the price of `no_rise_over`
    competitor_max_age_days: Days = 7
    competitor_plausible_ratio: Annotated[float, Field(gt=1)] = 3.0
    cumulative_days: Annotated[int, Field(ge=1, le=366)] = 30
    price_step: Positive | None = None
    keep_own_endings: bool = False
    ladder_gap: Annotated[float, Field(ge=0), not_a_percentage(2)] = 0.0
    max_markdown: Annotated[float, Field(ge=0, lt=1)] = 0.5
    markdowns_only_down: bool = False
    markdowns_wait: bool = True  # for `min_days_between_changes`
    holdout_waits: bool = True  # the same, for a price on its way back to the shop's own
    markdown_steps: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = ()
    days_between_markdowns: Days = 1
    priority: tuple[str, ...] = DEFAULT_PRIORITY

    @field_validator("competitor_index")
    @classmethod
    def _low_end_first(cls, band: tuple[float, float] | None) -> tuple[float, float] | None:
        if band and band[0] > band[1]:
            raise ValueError("give the low end first, as in [0.9, 1.1]")
        return band

    @field_validator("price_index")
    @classmethod
    def _allows_the_starting_prices(cls, band: tuple[float, float] | None) -> tuple[float, float] | None:
        if band and not band[0] <= 1 <= band[1]:
            raise ValueError("the shop's own prices are 1, so give a range around that, as in [0.8, 1.05]")
        return band

    @field_validator("custom")
    @classmethod
    def _names_are_free(cls, parts: tuple[NamedPart, ...]) -> tuple[NamedPart, ...]:
        require_distinct_labels(parts, (*DEFAULT_PRIORITY, REACH, NO_SALE, STANDING))
        return parts

    @field_validator("priority")
    @classmethod
    def _complete_priority(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := set(names) - set(DEFAULT_PRIORITY):
            raise ValueError(f"{min(unknown)} is not a rule; the rules are {', '.join(DEFAULT_PRIORITY)}")
        return tuple(dict.fromkeys((*names, *DEFAULT_PRIORITY)))
