"""Settings laid over other settings."""

import os
from collections.abc import Mapping, MutableMapping
from copy import deepcopy
from typing import Any

from dp_core.errors import ConfigError


class WholeTable(dict[str, Any]):
    """Takes the place of the table that it is laid over, where any other adds to it."""


def lay_over(config: MutableMapping[str, Any], changes: Mapping[str, Any]) -> None:
    """In place, so that a TOML document keeps its comments. None takes a setting out."""
    for name, value in changes.items():
        if value is None:
            config.pop(name, None)
        elif isinstance(value, Mapping) and not isinstance(value, WholeTable):
            if not isinstance(config.get(name), MutableMapping):
                config[name] = {}
            lay_over(config[name], value)
        else:
            config[name] = as_in_toml(value)


def as_in_toml(value: Any) -> Any:
    """A script may give paths, NumPy's numbers, and None for a key that it leaves unset."""
    if isinstance(value, Mapping):
        return {name: as_in_toml(each) for name, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [as_in_toml(each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def with_changes(config: Mapping[str, Any], changes: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(changes, Mapping | None):
        raise ConfigError(f"Settings are a dict shaped like maxrev.toml, not a {type(changes).__name__}.")
    changed = deepcopy(dict(config))
    lay_over(changed, changes or {})
    return changed
