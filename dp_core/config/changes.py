"""Settings laid over other settings."""

from collections.abc import Mapping, MutableMapping
from copy import deepcopy
from typing import Any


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
            config[name] = value


def with_changes(config: Mapping[str, Any], changes: Mapping[str, Any] | None) -> dict[str, Any]:
    changed = deepcopy(dict(config))
    lay_over(changed, changes or {})
    return changed
