"""Puts the reader's questions to the person at the terminal. Without one, they are printed with a command to paste."""

import re
import shlex
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

import typer

from dp_core.errors import ConfigError, DataError
from maxrev import output

if TYPE_CHECKING:
    from dp_core.files.questions import Question

Answers = list[list[int]]


def has_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def with_answers[Result](attempt: Callable[[Answers], Result], given: str | None) -> Result:
    """Try with those of --answers. If there are questions, put them all, or give the command that answers them."""
    from dp_core.files.questions import UnsureError, likely_flag, paragraphs

    try:
        return attempt(_parsed(given) if given else [])
    except UnsureError as error:
        if given or not has_terminal():
            raise DataError(
                f"{error}\nIf the likely answers are right, run this. Otherwise change the numbers, one for each "
                f"question.\n  {_this_command()} {likely_flag(error.questions)}"
            ) from None
        answers = []
        for question, lines in zip(error.questions, paragraphs(error.questions), strict=True):
            output.say(*lines)
            answers.append(_ask(question))
    return attempt(answers)


def _parsed(text: str) -> Answers:
    if not re.fullmatch(r"\d+(?:[,+ ]+\d+)*", text.strip()):
        raise ConfigError(f"--answers {text} is not a number for each question, as in --answers 1,2,1")
    return [[int(number) for number in each.split("+")] for each in re.findall(r"\d+(?:\+\d+)*", text)]


def _this_command() -> str:
    words = sys.argv[1:]
    earlier = {at + step for at, word in enumerate(words) if word == "--answers" for step in (0, 1)}
    return shlex.join(["maxrev", *(word for at, word in enumerate(words) if at not in earlier)])


def _ask(question: Question) -> list[int]:
    while True:
        # No default: a hasty Enter must settle nothing.
        numbers = [int(each) for each in re.findall(r"\d+", typer.prompt("Which is so? (0 for none)"))]
        if numbers == [0]:
            raise DataError(f"No answer fits, so nothing was loaded. docs/meaning.md has the settings. {question.text}")
        try:
            question.chosen(numbers)
        except ConfigError:
            output.say(f"Give a number from 0 to {len(question.answers)}.")
        else:
            return numbers


def choose(question: str, answers: int) -> int:
    # No default: a hasty Enter must settle nothing.
    while not 0 <= (chosen := typer.prompt(f"{question} (0 for none)", type=int)) <= answers:
        output.say(f"Give a number from 0 to {answers}.")
    return int(chosen)


def ask_margin(usual: float) -> float | None:
    """None if there is no one to ask, or no answer."""
    if not has_terminal():
        return None
    output.say("No costs are known. If an item sells for 10 and costs you 6, your margin is 40%.")
    try:
        while not 1 <= (percent := typer.prompt("Your typical margin, in %", round(100 * usual), type=float)) <= 99:
            output.say("Give a number from 1 to 99.")
    except typer.Abort:
        return None
    return round(float(percent) / 100, 4)


def agrees(question: str) -> bool:
    """False if there is no one to ask."""
    try:
        return has_terminal() and typer.confirm(question, default=None)
    except typer.Abort:
        return False
