"""Puts the reader's questions to the person at the terminal. Without one, they stay errors."""

import sys
from collections.abc import Callable
from typing import TypeVar

import typer

from maxrev import output

Result = TypeVar("Result")


def has_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def with_answers(attempt: Callable[[list[str]], Result], changes: list[str]) -> Result:
    """Try with these --set changes, and again with each answer added, until nothing is in doubt."""
    from dp_core.files.questions import UnsureError

    while True:
        try:
            return attempt(changes)
        except UnsureError as error:
            if not error.questions or not has_terminal():
                raise
            output.say(error.doubt)
            for question in error.questions:
                output.say(*(f"  {number}. {answer.claim}" for number, answer in enumerate(question, start=1)))
                chosen = choose("Which is so?", len(question))
                if not chosen or question[chosen - 1].change in changes:
                    raise
                changes = [*changes, question[chosen - 1].change]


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
