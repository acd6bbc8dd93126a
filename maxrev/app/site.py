"""All that the app keeps between requests. The shop itself is read from its folder each time."""

import os
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from deployments.local import address_file
from dp_core.errors import PricingError
from dp_core.shop.results import Setup
from dp_core.store.workspace import Workspace
from maxrev import Shop
from maxrev.app.jobs import Ending, Job
from maxrev.app.uploads import Upload
from maxrev.commands.demo import SEASON_DAYS

PATIENCE_SECONDS = 3  # another page may hold the workspace for a moment
UNDER_WAY = "A run is under way, so nothing was changed. Try again when it has finished."


@dataclass
class Site:
    own_folder: Path
    demo_days: int = SEASON_DAYS
    demo: tempfile.TemporaryDirectory[str] | None = None
    job: Job | None = None
    upload: Upload | None = None  # that is being read, or waits for answers
    setup: Setup | None = None  # if the shop was made in this process
    failure: str = ""  # of the last run that was started here
    _changing: threading.Lock = field(default_factory=threading.Lock)
    _remembered: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return Path(self.demo.name, "demo-shop") if self.demo else self.own_folder

    @property
    def has_shop(self) -> bool:
        workspace = Workspace(self.folder)
        return workspace.store.exists() or workspace.config_file.exists()

    @property
    def is_working(self) -> bool:
        return bool(self.job and not self.job.ending)

    @property
    def prefect_ui(self) -> str:
        """Empty unless the shop is served."""
        served = address_file(Workspace(self.folder))
        api = os.environ.get("PREFECT_API_URL") or (served.read_text() if served.exists() else "")
        address = (os.environ.get("PREFECT_UI_URL") or api.rstrip("/").removesuffix("/api")).rstrip("/")
        return "" if "@" in address else address  # it would show a password

    def require_idle(self) -> None:
        """A call of `Shop` would wait for a run to end, and leave its page hanging."""
        if self.is_working or (self.has_shop and Shop.open(self.folder).workspace.is_busy(PATIENCE_SECONDS)):
            raise PricingError(UNDER_WAY)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """One at a time, so that what a form checks still holds when it acts."""
        with self._changing:
            self.require_idle()
            yield

    def start(self, job: Job, work: Callable[[Job], Ending]) -> None:
        """Within `changing`."""
        self.job = job
        job.start(work)

    def remembered[Value](self, name: str, version: Hashable, make: Callable[[], Value]) -> Value:
        """Only the last version of each is kept."""
        found = self._remembered.get(name)
        if not found or found[0] != (self.folder, version):
            found = self._remembered[name] = (self.folder, version), make()
        return found[1]

    def discard_upload(self) -> None:
        if self.upload:
            self.upload.discard()
        self.upload = None

    def leave_demo(self) -> None:
        if self.demo:
            self.demo.cleanup()
        self.demo, self.failure = None, ""

    def close(self) -> None:
        if self.job:
            self.job.stop()
        self.discard_upload()
        self.leave_demo()
