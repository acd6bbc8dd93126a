"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

Writer = Callable[[Path], object]
PARTIAL = ".partial"


@contextmanager
def staged(files: Mapping[Path, Writer], *, flush: bool = True) -> Iterator[None]:
    """Write the files beside their places, run the block, then move them in.

    A full disk therefore shows before the block, which is where a commit belongs.
    """
    drafts = {path: path.with_name(f".{uuid.uuid4().hex}{PARTIAL}") for path in files}
    try:
        for path, write in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write(drafts[path])
            if flush:
                _flush(drafts[path])
        yield
        for path, draft in drafts.items():
            draft.replace(path)
            if flush:
                flush_folder(path.parent)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def write_atomically(path: Path, write: Writer, *, flush: bool = True) -> None:
    """Without `flush`, the file may not be whole after a power failure."""
    with staged({path: write}, flush=flush):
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
