"""Reads what a caller has named, with their answers to its questions, and remembers those."""

from collections.abc import Sequence
from typing import NamedTuple

from dp_core.config import Settings
from dp_core.config.files import KnownLayout, Reading
from dp_core.errors import ConfigError, DataError
from dp_core.files.cells import Kind
from dp_core.files.questions import Choice, Question, UnsureError
from dp_core.operations.given import Given
from dp_core.operations.parcels import Read, read_given
from dp_core.store.workspace import Workspace


class Answered(NamedTuple):
    reads: list[Read]
    settings: Settings  # that know the layouts which were asked about
    asked: int  # questions


def read_answering(
    parts: Sequence[tuple[Given, Kind | None]],
    settings: Settings,
    workspace: Workspace | None,
    answers: Sequence[Choice] | None,
) -> Answered:
    """The questions of all the tables are one round, and `answers` are to those, in their order.

    Answers to tables that no longer ask anything are ignored, so that the same call can be made twice.
    """
    given = list(answers or ())
    questions: list[Question] = []
    reads: list[Read] = []
    for data, kind in parts:
        while True:
            try:
                reads += read_given(data, settings, kind, workspace)
                break
            except UnsureError as doubt:
                answered = _with_answers(settings, doubt.questions, given[len(questions) :])
                if answered == settings:
                    raise DataError(f"With those answers it still cannot be read.\n{doubt}") from None
                questions += doubt.questions
                settings = answered
    if len(given) < len(questions):
        raise UnsureError(*questions)
    if len(given) > len(questions) > 0:
        raise ConfigError(
            f"There are {len(given)} answers, but {len(questions)} question(s).\n{UnsureError(*questions)}"
        )
    return Answered(reads, settings, len(questions))


def _with_answers(settings: Settings, questions: Sequence[Question], choices: Sequence[Choice]) -> Settings:
    """With the likely one for each question that has none, so that the later tables can have their say too."""
    layout = questions[0].layout
    assert layout
    chosen = [each.chosen(choices[number] if number < len(choices) else 1) for number, each in enumerate(questions)]
    layout = layout.under(*chosen)
    if twice := layout.column_with_two_roles():
        raise ConfigError(f"Those answers give column {twice!r} two roles. Choose again.\n{UnsureError(*questions)}")
    return settings.model_copy(update={"files": settings.files.knowing(layout)})


def layouts_after(settings: Settings, reads: Sequence[Read]) -> tuple[KnownLayout, ...]:
    """One day's export may be too short to show what these tables did, such as that its `price` is a line's total."""
    files = settings.files
    for _, table in sorted(reads, key=lambda read: len(read[1].frame)):  # so that the longest has the last word
        if Reading().under(table.layout) != Reading():
            files = files.knowing(table.layout)
    return files.layouts
