"""What every task shares."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.states import State

P = ParamSpec("P")
R = TypeVar("R")
RETRY_DELAYS: list[float] = [1, 4, 15]


def is_transient(error: object) -> bool:
    """A disk, a network or a lock may recover. Bad input and bugs do not."""
    return isinstance(error, OSError) and not isinstance(
        error, PermissionError | IsADirectoryError | NotADirectoryError
    )


def _worth_retrying(_task: Any, _run: Any, state: State[Any]) -> bool:
    return is_transient(state.data)


def step(name: str, run_name: str | None = None) -> Callable[[Callable[P, R]], Task[P, R]]:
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
