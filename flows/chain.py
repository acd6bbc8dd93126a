"""Ties each task to the one before it, so that the run's graph reads as the day does.

Left to itself, Prefect draws an edge for every value passed on, and most steps use most earlier results.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from prefect import Task
from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture
from prefect.states import State
from prefect.task_runners import TaskRunner

from dp_core.memory import release_freed_memory


class Chain:
    def __init__(self) -> None:
        self._last: list[Any] = []  # states, which Prefect takes in place of futures

    def call(self, task: Task[Any, Any], *args: Any, **kwargs: Any) -> Any:
        state = task(*args, **kwargs, return_state=True, wait_for=self._last)
        self._move_to([state])
        return state.result()

    def side_by_side(
        self, workers: TaskRunner[Any], task: Task[Any, Any], calls: Iterable[Mapping[str, Any]]
    ) -> list[PrefectFuture[Any]]:
        """Returns when all have ended."""
        futures = [workers.submit(task, dict(parameters), wait_for=self._last) for parameters in calls]
        for future in futures:
            future.wait()
        self._move_to([future.state for future in futures])
        return futures

    def _move_to(self, states: list[State[Any]]) -> None:
        """A task cannot follow one that failed. A word replaces each result, which would travel to every worker."""
        done = [state.model_copy(update={"data": "done"}) for state in states if state.is_completed()]
        self._last = done or self._last
        # Once Prefect has forgotten the results, it draws no edge to the tasks that use them.
        if context := FlowRunContext.get():
            context.run_results.clear()
        release_freed_memory()
