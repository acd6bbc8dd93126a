"""Changes to maxrev.toml that keep its comments."""

from collections.abc import Mapping, Sequence
from typing import Any

import tomlkit
from tomlkit.items import AoT, Comment, Table

from dp_core.config.changes import as_in_toml, lay_over

NAMED_ENTRIES = ("rule_sets", "promotions")


def rewritten(text: str, changes: Mapping[str, Any]) -> str:
    config = tomlkit.parse(text)
    entries = {name: as_in_toml(changes[name] or []) for name in NAMED_ENTRIES if name in changes}
    lay_over(config, {name: value for name, value in changes.items() if name not in entries})
    for name, wanted in entries.items():
        _write_entries(config, name, wanted)
    return config.as_string()


def _write_entries(config: tomlkit.TOMLDocument, name: str, wanted: Sequence[Mapping[str, Any]]) -> None:
    """An entry that stays, under its name or in its place, is changed key by key."""
    old = list(found) if isinstance(found := config.get(name), AoT) else []
    by_name = {table.get("name"): table for table in old}
    names = [entry.get("name") for entry in wanted]
    tables = []
    for place, entry in enumerate(wanted):
        is_renamed = len(old) == len(wanted) and old[place].get("name") not in names
        table = by_name.get(entry.get("name"), old[place] if is_renamed else tomlkit.table())
        for key in [key for key in table if key not in entry]:
            del table[key]
        for key, value in entry.items():
            if table.get(key) != value:
                table[key] = _inline(value)
        tables.append(table)
    if not tables:
        config.pop(name, None)
    elif list(map(id, tables)) != list(map(id, old)):  # else they were changed in place
        config[name] = AoT(tables)
    for table in old:
        if not any(table is each for each in tables):
            for comment in _closing_comments(table):
                config.add(comment)


def _inline(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table


def _closing_comments(table: Table) -> list[Comment]:
    """The lines after its last key speak of what follows it."""
    comments: list[Comment] = []
    for key, item in table.value.body:
        if key is not None:
            comments = []
        elif isinstance(item, Comment):
            comments.append(item)
    return comments
