"""Calls side by side. A long one gets a process, as threads gain little on many small array operations.

`multiprocessing` would import the caller's script again, and could not pass progress on.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from typing import Any

from dp_core import progress
from dp_core.memory import keep_freed_memory

_SERVE = "import pickle, sys; sys.path = pickle.load(sys.stdin.buffer); import dp_core.processes as p; p.serve()"


@cache
def cores() -> int:
    """That this process may use. In a container, or pinned to some, they are fewer than the machine has."""
    import joblib

    return int(joblib.cpu_count())


def in_threads[Result](calls: Sequence[Callable[[], Result]], threads: int) -> list[Result]:
    if threads == 1:
        return [call() for call in calls]
    with ThreadPoolExecutor(threads) as pool:
        futures = [pool.submit(copy_context().run, call) for call in calls]
        return [future.result() for future in futures]


def call_in_a_process(function: Callable[..., None], *arguments: object) -> None:
    """Raises what the call raises."""
    words = [sys.executable, "-P", "-c", _SERVE]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        try:
            with process.stdin as orders:
                orders.write(pickle.dumps(sys.path) + pickle.dumps((function, arguments)))
            while isinstance(message := pickle.load(process.stdout), progress.Progress):
                progress.report(message.done, message.total)
        except EOFError, BrokenPipeError:
            message = ChildProcessError(f"A worker ended with code {process.wait()}, perhaps for lack of memory")
        except BaseException:
            process.kill()
            raise
    if message is not None:
        raise message


def serve() -> None:
    """Once its caller is gone, it ends at the next report of progress."""
    keep_freed_memory()
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)

    def send(message: Any) -> None:
        answers.write(pickle.dumps(message))

    with suppress(KeyboardInterrupt, BrokenPipeError), progress.listening(send):
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
            function(*arguments)
        except Exception as error:
            send(error)
        else:
            send(None)
