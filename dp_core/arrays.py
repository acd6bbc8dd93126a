"""Array types, and per-item state whose last axis runs over items sorted by key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Arrays = Mapping[str, Array]


def per_item(start: Any, *rows: int, dtype: Any = np.float64) -> Any:
    """Declare a field of an `ItemArrays`: the value a new item starts with, and any leading axes."""
    return field(metadata={"start": start, "rows": rows, "dtype": dtype})


@dataclass
class ItemArrays:
    @classmethod
    def empty(cls) -> Self:
        return cls(**{f.name: np.empty((*f.metadata["rows"], 0), f.metadata["dtype"]) for f in fields(cls)})

    def rearrange(self, source: Array, known: Array) -> None:
        """Item i becomes the old item `source[i]` where `known[i]`, and a new item elsewhere."""
        newcomers = np.flatnonzero(~known)
        for spec in fields(self):
            old = getattr(self, spec.name)
            new = old.take(source, axis=-1) if old.shape[-1] else np.empty((*old.shape[:-1], len(source)), old.dtype)
            new[..., newcomers] = spec.metadata["start"]
            setattr(self, spec.name, new)


def locate(sorted_keys: Array, wanted: Array) -> tuple[Array, Array]:
    """Where each wanted key stands in `sorted_keys`, and whether it is there at all."""
    if len(sorted_keys) == len(wanted) and np.array_equal(sorted_keys, wanted):
        return np.arange(len(wanted)), np.ones(len(wanted), bool)
    if not len(sorted_keys):
        return np.zeros(len(wanted), int), np.zeros(len(wanted), bool)
    position = np.minimum(np.searchsorted(sorted_keys, wanted), len(sorted_keys) - 1)
    return position, sorted_keys[position] == wanted


def gather(values: Array, position: Array, found: Array, missing: Any) -> Array:
    """The values at positions from `locate`, with `missing` for keys that were not found."""
    if not values.shape[-1]:
        return np.full((*values.shape[:-1], len(position)), missing, values.dtype)
    return np.where(found, values[..., position], missing)


class Joined:
    """The shards' arrays, read in the order of other keys."""

    def __init__(self, shards: Sequence[Arrays], keys: Array | None = None) -> None:
        self._shards = shards
        own = self._whole("keys")
        self.keys = own if keys is None else keys
        self._position, self._found = locate(own, self.keys)

    def _whole(self, name: str) -> Array:
        return np.concatenate([shard[name] for shard in self._shards], axis=-1)

    def get(self, name: str, missing: Any) -> Array:
        return gather(self._whole(name), self._position, self._found, missing)


def ratio(top: Array, bottom: Array, undefined: float = 0.0) -> Array:
    """top / bottom where bottom is positive."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.full(top.shape, undefined), where=bottom > 0)
