"""A file that can be read in several ways, and the setting that decides."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from dp_core.config.toml import toml_key, toml_value
from dp_core.errors import DataError


class Answer(NamedTuple):
    claim: str  # completes "If ..."
    key: tuple[str, ...]  # under [files]
    value: str

    @property
    def line(self) -> str:
        """As in maxrev.toml, under its table."""
        return f"{toml_key(self.key[-1])} = {toml_value(self.value)}"

    @property
    def table(self) -> str:
        return f"[{'.'.join(('files', *self.key[:-1]))}]"

    @property
    def change(self) -> str:
        """As --set takes it."""
        return f"files.{'.'.join(map(toml_key, self.key))}={toml_value(self.value)}"


Question = Sequence[Answer]
"""The best guess comes first."""


class UnsureError(DataError):
    """Its message ends in the setting to paste. A terminal can put the questions instead."""

    def __init__(self, doubt: str, *questions: Question) -> None:
        super().__init__(" ".join([doubt, *map(_advice, filter(None, questions))]))
        self.doubt = doubt
        self.questions = [question for question in questions if question]

    def about(self, source: str) -> "UnsureError":
        return UnsureError(f"{source}: {self.doubt}", *self.questions)


def _advice(question: Question) -> str:
    best, *others = question
    advice = (
        f"Best guess: {best.claim}. Set {best.line} under {best.table} in maxrev.toml, "
        f"or give --set {shlex.quote(best.change)}"
    )
    for other in others:
        advice += f"; if {other.claim}, {other.line}" + (f" under {other.table}" if other.table != best.table else "")
    return f"{advice}."
