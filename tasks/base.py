"""What every task shares."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.states import State

P = ParamSpec("P")
R = TypeVar("R")
RETRY_DELAYS: list[float] = [1, 4, 15]
TASKS: dict[Callable[..., Any], Task[Any, Any]] = {}  # by the step that each carries out


def is_transient(error: object) -> bool:
    """A disk, a network or a lock may recover. Bad input and bugs do not."""
    return isinstance(error, OSError) and not isinstance(
        error, PermissionError | IsADirectoryError | NotADirectoryError
    )


def _worth_retrying(_task: Any, _run: Any, state: State[Any]) -> bool:
    return is_transient(state.data)


def retried_task(name: str, run_name: str | None = None) -> Callable[[Callable[P, R]], Task[P, R]]:
    # No caching: it would hash every table, and could serve a result from files that have since changed.
    return task(
        name=name,
        task_run_name=run_name or name,
        retries=len(RETRY_DELAYS),
        retry_delay_seconds=RETRY_DELAYS,
        retry_condition_fn=_worth_retrying,
        cache_policy=NO_CACHE,
        persist_result=False,
    )


def task_for(
    step: Callable[..., Any], name: str, run_name: str | None = None
) -> Callable[[Callable[P, R]], Task[P, R]]:
    """A retried task that carries out a step of `dp_core.pipeline`. It takes the open run in place of the day."""

    def register(function: Callable[P, R]) -> Task[P, R]:
        TASKS[step] = retried_task(name, run_name)(function)
        return TASKS[step]

    return register
