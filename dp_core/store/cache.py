"""Named sets of arrays on disk, as Arrow files. The folder can be deleted at any time between runs.

A run does not wait for an entry to reach the disk. Once it has, a thread seals it, by writing a hash of its name at its
start. Only a sealed entry is resumed from, since after a power failure any other may hold stale pages.
"""

import hashlib
import json
import mmap
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, ClassVar

import numpy as np
import pyarrow as pa

from dp_core.arrays import Array, Arrays
from dp_core.store.atomic import draft_of, flush_folder

SEAL_BYTES = 64  # keeps the arrays aligned
_SEALER = ThreadPoolExecutor(1)  # a process waits for it before it ends


class _MappedArrays(Mapping[str, Array]):
    """Reads an array only when it is asked for, and numbers without a copy.

    If `changeable`, the system copies a page when it is first written to, and the file stays as it is.
    """

    def __init__(self, path: Path, *, changeable: bool = False) -> None:
        with path.open("rb") as file:
            self._pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY if changeable else mmap.ACCESS_READ)
        buffer = pa.py_buffer(self._pages)
        self._start = buffer.address
        self._batch = pa.ipc.open_file(buffer.slice(SEAL_BYTES)).get_batch(0)
        self._shapes = json.loads(self._batch.schema.metadata[b"shapes"])

    def __getitem__(self, name: str) -> Array:
        values = self._batch[name].values.to_numpy(zero_copy_only=False)
        if not values.flags.writeable:  # Arrow never lends its memory for writing
            offset = values.ctypes.data - self._start if len(values) else 0
            values = np.frombuffer(self._pages, values.dtype, len(values), offset)
        return values.reshape(self._shapes[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._shapes)

    def __len__(self) -> int:
        return len(self._shapes)


def _seal_of(name: str) -> bytes:
    return hashlib.blake2b(name.encode(), digest_size=SEAL_BYTES).digest()


def _seal(file: BinaryIO, name: str) -> None:
    with file:
        os.fsync(file.fileno())
        file.write(_seal_of(name))


def _is_sealed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(SEAL_BYTES) == _seal_of(path.name)


def _take_over(old: Path, new: Path) -> bool:
    """Writing over a file is several times faster than filling a new one. One that a backup links to is spared."""
    with suppress(OSError):
        if old.stat().st_nlink == 1:
            old.replace(new)
            flush_folder(new.parent)  # or the old name could come back, with its seal and other contents
            return True
    return False


@dataclass(frozen=True)
class DiskCache:
    shared: ClassVar[bool] = True

    folder: Path
    base: Path | None = None  # read where `folder` has no such entry; never written

    def _path(self, name: str) -> Path:
        return self.base / name if self.base and not (self.folder / name).exists() else self.folder / name

    def has(self, name: str) -> bool:
        if not (path := self._path(name)).exists():
            return False
        try:
            return (_is_sealed(path) or _SEALER.submit(_is_sealed, path).result()) and bool(self.get(name))
        except ValueError:  # cut short
            return False

    def get(self, name: str) -> Arrays:
        return _MappedArrays(self._path(name))

    def get_copy(self, name: str) -> Arrays:
        return _MappedArrays(self._path(name), changeable=True)

    def put(self, name: str, arrays: Arrays, in_place_of: str | None = None) -> None:
        columns = {}
        for key, values in arrays.items():
            flat = pa.array(values.ravel(), pa.large_string() if values.dtype == object else None)
            columns[key] = pa.LargeListArray.from_arrays([0, len(flat)], flat)
        shapes = json.dumps({key: values.shape for key, values in arrays.items()})
        batch = pa.record_batch(columns, metadata={"shapes": shapes})

        self.folder.mkdir(parents=True, exist_ok=True)
        draft = draft_of(self.folder / name)
        try:
            reused = in_place_of and _take_over(self.folder / in_place_of, draft)
            with draft.open("r+b" if reused else "wb") as file:
                file.write(bytes(SEAL_BYTES))
                with pa.ipc.new_file(file, batch.schema) as writer:
                    writer.write_batch(batch)
                file.truncate()
            path = draft.replace(self.folder / name)
        finally:
            draft.unlink(missing_ok=True)
        _SEALER.submit(_seal, path.open("r+b"), name)

    def keep_only(self, wanted: Callable[[str], bool]) -> None:
        for path in self.folder.glob("*"):
            if not wanted(path.name):
                path.unlink(missing_ok=True)
