"""A form of fields as it was typed, and the changes that it amounts to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from dp_core.errors import DataError
from maxrev.app.fields import Field


@dataclass
class Form:
    typed: dict[str, str]  # by key
    was: dict[str, str]  # when the page was opened. Only what differs is written, so another tab's changes stay.
    changes: dict[str, Any] = field(default_factory=dict)  # shaped like maxrev.toml
    errors: dict[str, str] = field(default_factory=dict)

    @classmethod
    def showing(cls, fields: Iterable[Field], config: Mapping[str, Any]) -> Self:
        texts = {each.key: each.text_in(config) for each in fields}
        return cls(texts, dict(texts))

    @classmethod
    def posted(cls, fields: Iterable[Field], given: Mapping[str, Any]) -> Self:
        form = cls({}, {})
        for each in fields:
            text = form.typed[each.key] = str(given.get(each.key, "")).strip()
            form.was[each.key] = str(given.get(f"was:{each.key}", ""))
            if text == form.was[each.key]:
                continue
            try:
                form._put(each.path, each.parse(text) if text else None)
            except DataError as error:
                form.errors[each.key] = str(error)
        return form

    def _put(self, path: list[str], value: Any) -> None:
        table = self.changes
        for name in path[:-1]:
            table = table.setdefault(name, {})
        table[path[-1]] = value
