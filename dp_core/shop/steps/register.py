"""Ties each step of `pipeline.order` to the function that also sums it up."""

from collections.abc import Callable
from typing import Any

from dp_core.shop.executor import Reported

REPORTING: dict[Callable[..., Any], Callable[..., Reported[Any]]] = {}


def reports[Step: Callable[..., Reported[Any]]](step: Callable[..., Any]) -> Callable[[Step], Step]:
    """The function takes the step's arguments, with the open run in place of the day."""

    def register(function: Step) -> Step:
        REPORTING[step] = function
        return function

    return register
