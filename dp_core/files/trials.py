"""Gathers all of a table's doubts into one round of questions, by reading it on trial with each answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from dp_core.config.files import KnownLayout, Reading
from dp_core.data.summary import Totals
from dp_core.errors import DataError
from dp_core.files.questions import Answer, Question, UnsureError

MOST_QUESTIONS = 5
BEFORE_THE_HEADERS = ("encoding", "sheet")
_MERELY_HOW = ("date_order", "decimal")  # whose answers do no harm where they turn out not to be needed


class Outcome(NamedTuple):
    layout: KnownLayout
    totals: Totals
    left_out: int
    first_rows: Attempt | None = None  # a quicker trial, for a long table
    rows: int | None = None  # that such a trial has read


Attempt = Callable[[Reading], Outcome]


class Path(NamedTuple):
    """Where some answers lead, with the likely ones to whatever is asked on the way."""

    asked: list[Question]
    end: Outcome | DataError


def one_round(doubt: UnsureError, attempt: Attempt) -> DataError:
    """The questions, each with only the answers that let the table be read. If none does, the reason."""
    questions, end = _follow(attempt, doubt.questions)
    if isinstance(end, DataError):
        questions, end = _with_one_other_answer(attempt, questions) or (questions, end)
    if isinstance(end, DataError):
        assumed = " and ".join(question.answers[0].claim for question in questions)
        return DataError(f"{doubt.questions[0].text} No answer lets it be read. With the likeliest ({assumed}): {end}")
    questions = _at_most_five(questions)
    tried = [_tried(end.first_rows or attempt, question, questions) for question in questions]
    questions = [question for question, _ in tried]
    # An answer that is not the likely one may raise a doubt of its own, which must not wait for a second round.
    later = {each.topic: each for _, opened in tried for each in opened if not end.first_rows}
    questions += list(later.values())[: MOST_QUESTIONS - len(questions)]
    return UnsureError(*(replace(question, layout=end.layout) for question in questions))


def _follow(attempt: Attempt, questions: Sequence[Question]) -> Path:
    asked = list(questions)
    while True:
        try:
            return Path(asked, attempt(Reading().under(*(each.answers[0].reading for each in asked))))
        except UnsureError as doubt:
            if again := [each for each in doubt.questions if each.topic in {known.topic for known in asked}]:
                return Path(asked, DataError(again[0].text))
            asked += doubt.questions
        except DataError as error:
            return Path(asked, error)


def _instead(question: Question, number: int, questions: Sequence[Question]) -> list[Question]:
    """With that answer first, and without the likely answers that it contradicts."""
    answer = replace(question.answers[number], reading=question.chosen(number + 1))
    first = replace(question, answers=[answer, *question.answers[:number], *question.answers[number + 1 :]])
    if question.topic in BEFORE_THE_HEADERS and number:
        return [first]
    others = [each for each in questions if each.topic != question.topic]
    return [
        *(each for each in others if not each.answers[0].reading.under(answer.reading).column_with_two_roles()),
        first,
    ]


def _with_one_other_answer(attempt: Attempt, questions: list[Question]) -> Path | None:
    for question in questions:
        for number in range(1, 1 if question.several else len(question.answers)):
            path = _follow(attempt, _instead(question, number, questions))
            if isinstance(path.end, Outcome):
                return path
    return None


def _tried(attempt: Attempt, question: Question, questions: list[Question]) -> tuple[Question, list[Question]]:
    """With each answer's totals. Also the new questions that its answers raise."""
    paths = [_follow(attempt, _instead(question, number, questions)) for number in range(len(question.answers))]
    if isinstance(likely := paths[0].end, DataError):  # the first rows are too few to tell
        return question, []
    topics = {topic for each in questions for topic in each.topic.split("+")}
    answers = []
    opened = []
    for answer, (asked, end) in zip(question.answers, paths, strict=True):
        if isinstance(end, Outcome):
            answers.append(replace(answer, totals=end.totals, left_out=end.left_out))
            opened += [each for each in asked if each.topic in _MERELY_HOW and each.topic not in topics]
    return replace(question, answers=answers, rows=likely.rows), opened


def _at_most_five(questions: list[Question]) -> list[Question]:
    """The two shortest become one, as often as it takes."""
    while len(questions) > MOST_QUESTIONS:
        single = sorted((each for each in questions if not each.several), key=lambda each: len(each.answers))
        if len(single) < 2:
            break
        first, second = single[:2]
        joined = Question(
            f"{first.topic}+{second.topic}",
            f"{first.text} {second.text}",
            [
                Answer(f"{one.claim}, and {other.claim}", one.reading.under(other.reading))
                for one, other in product(first.answers, second.answers)
            ],
            first.samples | second.samples,
        )
        questions = [joined if each is first else each for each in questions if each is not second]
    return questions
