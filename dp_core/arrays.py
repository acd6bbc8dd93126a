"""Array types that name their shape, and per-item state whose last axis runs over items sorted by key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
PerItem = Annotated[Array, "float (items,)"]
Mask = Annotated[Array, "bool (items,)"]
Keys = Annotated[Array, "uint64 (items,), see data.keys"]
Texts = Annotated[Array, "str or None (items,)"]
Codes = Annotated[Array, "int (items,): the group that each item is in"]
Rows = Annotated[Array, "int: positions of some of the items"]
PerGroup = Annotated[Array, "float (groups,)"]
DaysByItems = Annotated[Array, "float (days, items)"]
ItemsByDays = Annotated[Array, "float (items, days)"]
MembersByItems = Annotated[Array, "float or bool (forecasters, items)"]
CandidatesByItems = Annotated[Array, "float (candidate prices, items or pricing units)"]
Arrays = Mapping[str, Array]


def per_item(start: Any, *rows: int, dtype: Any = np.float64) -> Any:
    """Declare a field of an `ItemArrays`: the value a new item starts with, and any leading axes."""
    return field(metadata={"start": start, "rows": rows, "dtype": dtype})


def given() -> Any:
    """Declare a field of learned state that comes from the settings, and so is neither checkpointed nor rearranged."""
    return field(metadata={"given": True})


@dataclass
class ItemArrays:
    """State with one entry per item in each field."""

    @classmethod
    def empty(cls) -> Self:
        """The state of no items."""
        return cls(**{spec.name: np.empty((*spec.metadata["rows"], 0), spec.metadata["dtype"]) for spec in fields(cls)})

    @classmethod
    def joined(cls, shards: Sequence[Self], own_keys: Keys, wanted: Keys) -> Self:
        """The shards, which hold `own_keys` between them, in the order of `wanted`. Unknown items are new ones."""
        whole = cls(
            **{name: np.concatenate([getattr(shard, name) for shard in shards], axis=-1) for name in vars(shards[0])}
        )
        if not np.array_equal(own_keys, wanted):
            whole.rearrange(*locate(own_keys, wanted))
        return whole

    def rearrange(self, source: Rows, known: Mask) -> None:
        """Item i becomes the old item `source[i]` where `known[i]`, and a new item elsewhere."""
        newcomers = np.flatnonzero(~known)
        for spec in fields(self):
            old = getattr(self, spec.name)
            new = old.take(source, axis=-1) if old.shape[-1] else np.empty((*old.shape[:-1], len(source)), old.dtype)
            new[..., newcomers] = spec.metadata["start"]
            setattr(self, spec.name, new)


def locate(sorted_keys: Keys, wanted: Keys) -> tuple[Rows, Mask]:
    """Where each wanted key stands in `sorted_keys`, and whether it is there at all."""
    if len(sorted_keys) == len(wanted) and np.array_equal(sorted_keys, wanted):
        return np.arange(len(wanted)), np.ones(len(wanted), bool)
    if not len(sorted_keys):
        return np.zeros(len(wanted), int), np.zeros(len(wanted), bool)
    position = np.minimum(np.searchsorted(sorted_keys, wanted), len(sorted_keys) - 1)
    return position, sorted_keys[position] == wanted


def gather(values: Array, position: Rows, found: Mask, missing: Any) -> Array:
    """The values at positions from `locate`, with `missing` for keys that were not found."""
    if not values.shape[-1]:
        return np.full((*values.shape[:-1], len(position)), missing, values.dtype)
    return np.where(found, values[..., position], missing)


def ratio(top: Array, bottom: Array, undefined: float = 0.0) -> Array:
    """top / bottom where bottom is positive."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bottom > 0, np.divide(top, bottom), np.float64(undefined))


def zero_if_nan(values: Array) -> Array:
    """Several times faster than `np.nan_to_num`, which also looks for infinities."""
    return np.where(np.isnan(values), 0, values)


def where_most(mask: Mask, new: Array, old: Array) -> Array:
    """As `np.where` over items, and much faster if nearly all are in the mask. It overwrites `new`."""
    others = np.flatnonzero(~mask)
    new[..., others] = old[..., others]
    return new


def first_match(*cases: tuple[Mask, Any], otherwise: Any) -> Array:
    """For each item, the outcome beside the first condition that it meets."""
    return np.select([condition for condition, _ in cases], [outcome for _, outcome in cases], otherwise)


def first_reason(causes: dict[str, Mask]) -> Texts:
    """For each item, the first text whose mask is set, or an empty one."""
    texts = np.array([*causes, ""], dtype=object)
    return texts[np.select(list(causes.values()), list(range(len(causes))), len(causes))]


def repeated(text: str, items: int) -> Texts:
    """As `np.full`, which would make a copy of the text for each item."""
    return np.array([text], dtype=object).repeat(items)


def with_text(texts: Texts, mask: Mask, text: str) -> Texts:
    """As `np.where(mask, text, texts)`, which would also make a copy of the text for each item."""
    texts = texts.copy()
    texts[mask] = text
    return texts
