"""What every task shares."""

from collections import deque
from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run
from prefect.states import State

from dp_core import progress
from dp_core.errors import PartError
from dp_core.shop.executor import Reported
from tasks.artifacts import log_section

RETRY_DELAYS: list[float] = [1, 4, 15]
Step = Callable[..., Reported[Any]]
TASKS: dict[Step, Task[Any, Any]] = {}  # by the step that each carries out
LAST_ENDED: deque[UUID] = deque(maxlen=1)  # states reach the server in order, so once it has this one's, it has all


def is_transient(error: object) -> bool:
    """A disk, a network or a lock may recover. Bad input and bugs do not."""
    if isinstance(error, PartError):
        error = error.__cause__
    return isinstance(error, OSError) and not isinstance(
        error, PermissionError | IsADirectoryError | NotADirectoryError
    )


def _worth_retrying(_task: Any, _run: Any, state: State[Any]) -> bool:
    return is_transient(state.data)


def _followed[**P, R](function: Callable[P, R]) -> Callable[P, R]:
    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        logger = get_run_logger()
        with (
            progress.listening(progress.now_and_then(lambda each: logger.info("%s", each))),
            progress.stage(task_run.name),
        ):
            try:
                return function(*args, **kwargs)
            finally:  # not in a hook, which would add two lines to the log of every task
                LAST_ENDED.append(UUID(task_run.id))

    return call


def retried_task[**P, R](name: str, run_name: str | None = None) -> Callable[[Callable[P, R]], Task[P, R]]:
    def make(function: Callable[P, R]) -> Task[P, R]:
        # No caching: it would hash every table, and could serve a result from files that have since changed.
        return Task(
            _followed(function),
            name=name,
            task_run_name=run_name or name,
            retries=len(RETRY_DELAYS),
            retry_delay_seconds=RETRY_DELAYS,
            retry_condition_fn=_worth_retrying,
            cache_policy=NO_CACHE,
            persist_result=False,
        )

    return make


def task_for(step: Step, name: str, run_name: str | None = None, *, retried: bool = True) -> Task[Any, Any]:
    """The task that carries out a step of `dp_core.shop`, and logs each of its summaries as an artifact."""

    @wraps(step)
    def logged(*args: Any, **kwargs: Any) -> Reported[Any]:
        done = step(*args, **kwargs)
        for section in done.sections:
            log_section(section)
        return done

    task = retried_task(name, run_name)(logged)
    TASKS[step] = task if retried else task.with_options(retries=0)
    return TASKS[step]
