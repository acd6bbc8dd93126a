"""Uploaded files. They may name customers, so they stay only until they are read, or their questions are answered."""

import re
import shutil
import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from starlette.datastructures import UploadFile

from dp_core.files.questions import Question

ANSWER_SECONDS = 30 * 60
LONGEST_NAME = 120


class Upload:
    def __init__(self, parts: Mapping[str, Sequence[UploadFile]], settings: Mapping[str, Any] | None = None) -> None:
        self.settings = settings  # of a shop that is yet to be made
        self.connection: Mapping[str, str] | None = None  # with its `keys`, if these are only its older sales
        self.keys: Mapping[str, str] = {}
        self.questions: list[Question] = []
        self.answers: list[list[int]] = []
        self.doubt = ""  # why its sales were set aside
        self._folder = tempfile.TemporaryDirectory(prefix="maxrev-upload-")
        self._timer: threading.Timer | None = None
        self._count = 0
        self.files = {name: [self._keep(each) for each in given] for name, given in parts.items()}

    def _keep(self, given: UploadFile) -> Path:
        """Under its own name, which tells its format and names the delivery."""
        self._count += 1
        name = re.sub(r"[^\w .()+-]", "_", re.split(r"[/\\]", given.filename or "")[-1])[-LONGEST_NAME:]
        path = Path(self._folder.name, str(self._count), name.strip(". ") or "upload")
        path.parent.mkdir()
        with path.open("wb") as file:
            shutil.copyfileobj(given.file, file)
        return path

    @property
    def is_kept(self) -> bool:
        return Path(self._folder.name).exists()

    def unplaced(self, message: str) -> str:
        """With the files' names in place of their paths."""
        return re.sub(re.escape(self._folder.name) + r"[/\\]\d+[/\\]", "", message)

    def wait_for_answers(self) -> None:
        self._timer = threading.Timer(ANSWER_SECONDS, self.discard)
        self._timer.daemon = True
        self._timer.start()

    def stop_waiting(self) -> None:
        if self._timer:
            self._timer.cancel()

    def discard(self) -> None:
        self.stop_waiting()
        self.questions = []  # they hold samples of its cells
        self.keys = {}
        self._folder.cleanup()
