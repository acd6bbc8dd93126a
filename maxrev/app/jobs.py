"""Long work, done in the background while a page shows how far it is."""

import json
import logging
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dp_core import progress
from dp_core.errors import PricingError
from maxrev.app.access import Notice

STOP_SECONDS = 30


class Ending(NamedTuple):
    place: str  # the page to go to
    notices: Sequence[Notice] = ()


class Job:
    def __init__(self, title: str, usual_stages: int, place_on_failure: str) -> None:
        self.title = title
        self.ending: Ending | None = None
        self.stage = progress.Progress("start")
        self._usual_stages = usual_stages
        self._stages: set[str] = set()
        self._share_done = 0.0
        self._place_on_failure = place_on_failure
        self._process: subprocess.Popen[str] | None = None

    @property
    def percent(self) -> int:
        """A guess that never goes back, and reaches 100 only at the end."""
        return 100 if self.ending else round(100 * min(self._share_done, 0.97))

    def start(self, work: Callable[[Job], Ending]) -> None:
        threading.Thread(target=self._do, args=(work,), daemon=True).start()

    def _do(self, work: Callable[[Job], Ending]) -> None:
        try:
            with progress.listening(self._hear):
                self.ending = work(self)
        except (PricingError, OSError) as error:
            self.ending = Ending(self._place_on_failure, [Notice(str(error), "bad")])
        except Exception:
            logging.getLogger(__name__).exception("%s failed", self.title)
            said = "That failed on a fault in maxrev. The window in which maxrev was started shows the details."
            self.ending = Ending(self._place_on_failure, [Notice(said, "bad")])

    def _hear(self, stage: progress.Progress) -> None:
        self.stage = stage
        self._stages.add(stage.stage)
        within = stage.done / stage.total if stage.total else 0
        self._share_done = max(self._share_done, (len(self._stages) - 1 + within) / self._usual_stages)

    def in_worker(self, *words: object) -> list[str]:
        """Runs `maxrev.app.worker`, which alone imports Prefect. Returns what it has to tell."""
        command = [sys.executable, "-P", "-m", "maxrev.app.worker", *map(str, words)]
        said = {}
        with tempfile.TemporaryFile("w+", errors="replace") as errors:
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors, text=True, errors="replace"
            )
            with self._process as process:
                for line in process.stdout or ():
                    if line.startswith('{"maxrev": '):  # a part of the user's own may print too
                        said = json.loads(line)["maxrev"]
                        if "progress" in said:
                            self._hear(progress.Progress(*said["progress"]))
            if "told" in said:
                return list(said["told"])
            errors.seek(0)
            print(errors.read(), file=sys.stderr, flush=True)
        raise PricingError(
            said.get("error", "The run broke off. The window in which maxrev was started shows the details.")
        )

    def stop(self) -> None:
        """A run stores its day whole or not at all."""
        if self._process and self._process.poll() is None:
            self._process.terminate()
            self._process.wait(STOP_SECONDS)
