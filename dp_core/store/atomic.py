"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

Writer = Callable[[Path], object]
PARTIAL = ".partial"


def draft_of(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")


@contextmanager
def staged(files: dict[Path, Writer]) -> Iterator[None]:
    """Write the files beside their places, run the block, then move them in.

    A full disk therefore shows before the block, which is where a commit belongs.
    """
    drafts = {path: draft_of(path) for path in files}
    try:
        for path, write in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write(drafts[path])
            _flush(drafts[path])
        yield
        for path, draft in drafts.items():
            draft.replace(path)
            flush_folder(path.parent)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def write_atomically(path: Path, write: Writer) -> None:
    with staged({path: write}):
        pass


def flush_folder(folder: Path) -> None:
    if os.name == "posix":
        _flush(folder)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
