"""How a shop's steps are carried out. The flows have an executor of their own, which makes each a Prefect task."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from dp_core import progress
from dp_core.config import Compute
from dp_core.operations.channels import Alert, Channel
from dp_core.processes import in_threads
from dp_core.reporting.section import Section

Calls = Sequence[Mapping[str, Any]]  # the arguments of each


class Reported[Result](NamedTuple):
    """A step's result, and its summaries."""

    result: Result
    sections: tuple[Section, ...]


def reported[Result](result: Result, *sections: Section) -> Reported[Result]:
    return Reported(result, sections)


class Executor:
    """Calls each step once, in this process."""

    flow_run = ""  # Prefect's id of the run that the steps are part of

    def call[**P, Result](
        self, step: Callable[P, Reported[Result]], /, *args: P.args, **kwargs: P.kwargs
    ) -> Reported[Result]:
        with progress.stage(step.__name__.replace("_", " ")):
            return step(*args, **kwargs)

    @contextmanager
    def shard_workers(self, compute: Compute) -> Iterator[None]:
        """Around all calls of `per_shard`, for an executor whose workers take time to start."""
        yield

    def per_shard[Result](
        self, step: Callable[..., Reported[Result]], calls: Calls, threads: int
    ) -> list[Reported[Result]]:
        """`threads` is how many would pay in this process."""
        return in_threads([partial(self.call, step, **arguments) for arguments in calls], threads)

    def per_basket[Result](
        self, step: Callable[..., Reported[Result]], calls: Calls
    ) -> list[Callable[[], Reported[Result]]]:
        """For each, a call that gives its result or raises its error."""
        return [partial(step, **arguments) for arguments in calls]

    def send(self, channel: Channel, alert: Alert) -> None:
        channel.send(alert)
