"""How maxrev.toml names a forecaster, rule, source or destination of the user's own."""

import re
from typing import Annotated, Self

from pydantic import Field, JsonValue, field_validator, model_validator

from dp_core.config.section import Section

_IMPORT_PATH = r"[^\W\d]\w*(\.[^\W\d]\w*)*[.:][^\W\d]\w*"


class Part(Section):
    use: str | None = None
    parameters: dict[str, JsonValue] = Field(default_factory=dict)  # for its class

    @field_validator("use")
    @classmethod
    def _is_an_import_path(cls, path: str | None) -> str | None:
        if path is not None and not re.fullmatch(_IMPORT_PATH, path):
            raise ValueError('name a module and a class, as in "my_parts:MaxMarkup"')
        return path

    @model_validator(mode="after")
    def _parameters_have_a_class(self) -> Self:
        if self.parameters and not self.use:
            raise ValueError("parameters need a class, named by use")
        return self


class NamedPart(Part):
    """One that reports and reasons speak of."""

    use: str
    name: Annotated[str, Field(pattern=r"^\w+$")] | None = None

    @property
    def label(self) -> str:
        return self.name or re.split(r"[.:]", self.use)[-1]


def require_distinct_labels(parts: tuple[NamedPart, ...], taken: tuple[str, ...]) -> None:
    labels = list(taken)
    for part in parts:
        if part.label in labels:
            raise ValueError(f'the name {part.label} is taken; give {part.use} another, as in name = "mine"')
        labels.append(part.label)
