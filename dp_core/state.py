"""Walks learned state: dataclasses and dicts, nested at will, whose leaves are arrays and numbers."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, cast

import numpy as np

from dp_core.arrays import Array, Arrays, ItemArrays, Keys, Mask, Rows


def _parts(state: Any) -> dict[str, Any] | None:
    """None for a leaf."""
    if is_dataclass(state):
        return {spec.name: getattr(state, spec.name) for spec in fields(state) if "given" not in spec.metadata}
    return state if isinstance(state, dict) else None


def flatten(state: object, path: str = "") -> dict[str, Array]:
    """Every leaf, under its dotted path."""
    if (parts := _parts(state)) is None:
        return {path: np.atleast_1d(np.asarray(state))}
    return {leaf: values for name, part in parts.items() for leaf, values in flatten(part, f"{path}.{name}").items()}


def restore[State](like: State, arrays: Arrays, path: str = "") -> State:
    """The inverse of `flatten`, in the structure of `like`. It copies nothing."""
    parts = _parts(like)
    restored: Any
    if parts is None:
        restored = arrays[path] if isinstance(like, np.ndarray) else arrays[path].item()
    else:
        restored = {name: restore(part, arrays, f"{path}.{name}") for name, part in parts.items()}
        if is_dataclass(like) and not isinstance(like, type):
            restored = replace(like, **restored)
    return restored


def joined[State](shards: Sequence[State], own_keys: Keys, wanted: Keys) -> State:
    """`ItemArrays.joined` on every part."""
    first: Any = shards[0]
    if isinstance(first, ItemArrays):
        return cast(State, first.joined(cast(Any, shards), own_keys, wanted))
    parts = {name: [getattr(shard, name) for shard in shards] for name in vars(first)}
    return replace(first, **{name: joined(each, own_keys, wanted) for name, each in parts.items()})


def rearrange(state: object, source: Rows, known: Mask) -> None:
    """`ItemArrays.rearrange` on every part that has one entry per item."""
    if isinstance(state, ItemArrays):
        state.rearrange(source, known)
    else:
        for part in (_parts(state) or {}).values():
            rearrange(part, source, known)
