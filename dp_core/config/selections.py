"""The entries of maxrev.toml that apply to some items, between some dates. docs/rules.md describes each."""

import datetime as dt
import unicodedata
from abc import abstractmethod
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from dp_core.config.rules import Rules
from dp_core.config.section import Section, Share

Price = Annotated[float, Field(gt=0, lt=1e12)]
Margin = Annotated[float, Field(gt=0, lt=1)]
StoreName = Annotated[str, Field(coerce_numbers_to_str=True)]  # stores are often numbered
Name = Annotated[str, Field(pattern=r"^[^\n\r]*\S[^\n\r]*$", max_length=80)]
_AMOUNTS = "price cost minprice maxprice competitorprice stock salvage taxrate ladderrank sellby"
_FLAGS = "fixed promo instock published"
_OF_A_BASKET = ("min_basket_margin", "price_index", "max_changes", "ladder_gap", "priority")


def column_key(name: str) -> str:
    """A column's name without its letter case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _as_selection(where: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(where, dict):
        raise ValueError('name columns and their values, as in { brand = "Acme", category = ["Tea", "Coffee"] }')
    selection = {}
    for column, given in where.items():
        if not (key := column_key(str(column))) or key in f"{_AMOUNTS} {_FLAGS}".split():
            raise ValueError(f"{column!r} cannot select items; use a column of labels, such as brand or category")
        values = given if isinstance(given, list | tuple) else [given]
        if not values or not all(isinstance(each, str | int) and str(each).strip() for each in values):
            raise ValueError(f"{column} needs a text or a whole number, or a list of them")
        selection[column] = tuple(str(each).lower() if isinstance(each, bool) else str(each) for each in values)
    return selection


# An item must have one of the values in each of the columns.
Where = Annotated[dict[str, tuple[str, ...]], BeforeValidator(_as_selection)]


class Fee(Section):
    share: Share = 0.0  # of the shelf price, with its tax
    per_unit: Annotated[float, Field(ge=0, lt=1e12)] = 0.0


class Selected(Section):
    where: Where = Field(default_factory=dict)
    start: dt.date = dt.date.min
    end: dt.date = dt.date.max  # the last day on which it applies

    @field_validator("end")
    @classmethod
    def _is_not_before_the_start(cls, end: dt.date, info: ValidationInfo) -> dt.date:
        if end < info.data.get("start", dt.date.min):
            raise ValueError("its start is after its end")
        return end

    @property
    @abstractmethod
    def title(self) -> str:
        """For messages."""

    def applies_on(self, date: dt.date) -> bool:
        return self.start <= date <= self.end


class RuleSet(Selected, Rules):
    """Only the keys that it gives count. The others stay the basket's, or an earlier set's."""

    name: Name
    fixed: bool = False
    min_price: Price | None = None
    max_price: Price | None = None
    selling_fee: Fee = Fee()
    assumed_margin: Margin | None = None

    @model_validator(mode="after")
    def _has_rules_of_single_items(self) -> Self:
        if others := [key for key in _OF_A_BASKET if key in self.model_fields_set]:
            raise ValueError(f"{others[0]} is about many items together, so set it under [rules] or for a basket")
        if not self.keys:
            raise ValueError("it sets no rule; add one, such as min_item_margin = 0.4")
        if self.min_price and self.max_price and self.min_price > self.max_price:
            raise ValueError("min_price is above max_price")
        return self

    @property
    def keys(self) -> set[str]:
        """That it decides. A step of its own must not be overruled by the shop's endings."""
        given = self.model_fields_set - {"name", *Selected.model_fields}
        return given | {"endings"} if "price_step" in given else given

    @property
    def title(self) -> str:
        return f"rule set '{self.name}'"


class Promotion(Selected):
    name: Name
    where: Where
    start: dt.date
    end: dt.date
    off: Annotated[float, Field(gt=0, lt=1)]  # of the regular price

    @property
    def title(self) -> str:
        return f"promotion '{self.name}'"


class Override(Selected):
    item_id: str | None = None
    price: Price
    store: StoreName | None = None  # or zone; unset, it applies everywhere

    @model_validator(mode="after")
    def _names_its_items_once(self) -> Self:
        if (self.item_id is None) == (not self.where):
            raise ValueError('give either an item_id, or a selection such as where = { brand = "Acme" }')
        if self.where and self.store:
            raise ValueError("with where, name the store in it")
        return self

    @property
    def title(self) -> str:
        return f"the override of {self.item_id}" if self.item_id else f"the override at {self.price:g}"
