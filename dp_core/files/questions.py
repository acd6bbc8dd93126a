"""What a table leaves unclear, as data: a terminal, a message or a page can put the same questions."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from dp_core.config.files import KnownLayout, Reading
from dp_core.config.toml import toml_key, toml_value
from dp_core.data.summary import Totals
from dp_core.errors import ConfigError, DataError

Choice = int | Sequence[int]
"""An answer's number, from 1, or several where the question takes several."""


@dataclass(frozen=True)
class Answer:
    claim: str
    reading: Reading  # the settings that it amounts to
    totals: Totals | None = None  # with the likely answers to the other questions
    left_out: int = 0  # rows

    @classmethod
    def that(cls, claim: str, **settings: Any) -> Self:
        return cls(claim, Reading(**settings))


@dataclass(frozen=True)
class Question:
    """The likely answer comes first."""

    topic: str
    text: str
    answers: Sequence[Answer]
    samples: dict[str, list[str]] = field(default_factory=dict)  # by header
    several: bool = False  # the other answers are exceptions to the first, and any number of them may hold
    source: str = ""
    layout: KnownLayout | None = None  # under which the answer is remembered
    rows: int | None = None  # that the totals are of, if not all

    def chosen(self, choice: Choice) -> Reading:
        numbers = list(choice) if isinstance(choice, Sequence) else [choice]
        valid = all(isinstance(each, int) and 1 <= each <= len(self.answers) for each in numbers)
        if not valid or not numbers or (len(numbers) > 1 and not self.several):
            raise ConfigError(f"{choice} is no answer to: {self.text} Give a number from 1 to {len(self.answers)}.")
        readings = [self.answers[number - 1].reading for number in numbers]
        if len({each.columns["status"] for each in readings if "status" in each.columns}) > 1:
            raise ConfigError(f"Choose answers about one column only, to: {self.text}")
        return Reading().under(*([self.answers[0].reading] if self.several else []), *readings)

    def lines(self, number: int) -> list[str]:
        lines = [f"{number}. {self.text}" + (" Several may hold, as in 2+3." if self.several else "")]
        for place, answer in enumerate(self.answers, start=1):
            lines.append(f"   {place}) {answer.claim}{' (likely)' if place == 1 else ''}")
            if answer.totals and len({(each.totals, each.left_out) for each in self.answers}) > 1:
                rows = f"the first {self.rows:,} rows" if self.rows else "that"
                extra = answer.left_out - min(each.left_out for each in self.answers)
                lines.append(
                    f"      {rows} would be {answer.totals}" + (f", leaving out {extra:,} more row(s)" if extra else "")
                )
        return lines


def likely_flag(questions: Sequence[Question]) -> str:
    """That gives the likely answers to a command."""
    return f"--answers {','.join('1' * len(questions))}"


def paragraphs(questions: Sequence[Question]) -> list[list[str]]:
    """The lines of each question, with a heading for each table."""
    parts = []
    source = None
    for number, question in enumerate(questions, start=1):
        kind = question.layout and {"sales": "sales", "catalog": "a catalog"}.get(question.layout.kind or "")
        heading = f"{question.source}: {f'taken for {kind}, ' if kind else ''}it can be read in several ways."
        parts.append([*([heading] if question.source != source else []), *question.lines(number)])
        source = question.source
    return parts


class UnsureError(DataError):
    """A table can be read in several ways. Nothing of it has been kept.

    Each of its `questions` has a `text`, `samples` of the cells, and `answers` with the likely one first. Each answer
    has a `claim`, and the `totals` that it would give. Call again with `answers`: a number, from 1, for each question.

    Example:
        >>> sold = pd.DataFrame({"date": "2025-03-03", "sku": ["A1", "A2"], "qty": [2, 1], "amount": [20, 9]})
        >>> try:
        ...     shop.ingest(sold)
        ... except maxrev.UnsureError as error:
        ...     print([answer.totals.revenue for answer in error.questions[0].answers])
        [29.0, 49.0]
        >>> shop.ingest(sold, answers=[1])[0].totals.revenue
        29.0
    """

    def __init__(self, *questions: Question) -> None:
        super().__init__(*questions)
        self.questions = list(questions)

    def __str__(self) -> str:
        likely = Reading().under(*(question.answers[0].reading for question in self.questions))
        changes = []
        for name, value in likely.model_dump(exclude_defaults=True).items():
            entries = (
                {f"{name}.{toml_key(key)}": each for key, each in value.items()}
                if isinstance(value, dict)
                else {name: value}
            )
            changes += [f"--set {shlex.quote(f'files.{key}={toml_value(each)}')}" for key, each in entries.items()]
        lines = [line for part in paragraphs(self.questions) for line in part]
        if len({question.source for question in self.questions}) == 1:
            lines.append(f"As settings, the likely answers are: {' '.join(changes)}")
        return "\n".join(lines)
