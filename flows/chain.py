"""Ties each task to the one before it, so that the run's graph reads as the day does.

Left to itself, Prefect draws an edge for every value passed on, and most steps use most earlier results.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from prefect import Task
from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture
from prefect.states import State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from dp_core.memory import release_freed_memory


class Chain:
    def __init__(self) -> None:
        self._last: list[Any] = []  # states, which Prefect takes in place of futures

    def attempt(self, task: Task[Any, Any], *args: Any, **kwargs: Any) -> State[Any]:
        state = task(*map(quote, args), **_quoted(kwargs), return_state=True, wait_for=self._last)
        self._move_to([state])
        return state

    def call(self, task: Task[Any, Any], *args: Any, **kwargs: Any) -> Any:
        return self.attempt(task, *args, **kwargs).result()

    def side_by_side(
        self, workers: TaskRunner[Any], task: Task[Any, Any], calls: Iterable[Mapping[str, Any]]
    ) -> list[PrefectFuture[Any]]:
        """Returns when all have ended."""
        if isinstance(workers, ThreadPoolTaskRunner):  # Dask would hand the task a tuple for each quote
            calls = map(_quoted, calls)
        futures = [workers.submit(task, dict(parameters), wait_for=self._last) for parameters in calls]
        for future in futures:
            future.wait()
        self._move_to([future.state for future in futures])
        return futures

    def _move_to(self, states: list[State[Any]]) -> None:
        """A task cannot follow one that failed. A word replaces each result, which would travel to every worker."""
        done = [state.model_copy(update={"data": "done"}) for state in states if state.is_completed()]
        self._last = done or self._last
        # Prefect knows results by their addresses, and would draw an edge for a new value at a freed one.
        if context := FlowRunContext.get():
            context.run_results.clear()
        release_freed_memory()


def _quoted(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Names and numbers stay bare, as a task's own name is made of them."""
    return {name: value if isinstance(value, str | int) else quote(value) for name, value in parameters.items()}
