"""Named sets of arrays on disk. The folder can be deleted at any time between runs.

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
from dp_core.store.atomic import flush_folder, write_atomically

ALIGNMENT = 64  # bytes, and the size of the seal
_TEXTS = pa.schema([("texts", pa.large_string())])
_SEALER = ThreadPoolExecutor(1)  # a process waits for it before it ends


class _MappedArrays(Mapping[str, Array]):
    """Reads an array only when it is asked for, and numbers without a copy.

    If `changeable`, the system copies a page when it is first written to, and the file stays as it is.
    """

    def __init__(self, path: Path, *, changeable: bool = False) -> None:
        with path.open("rb") as file:
            self._pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY if changeable else mmap.ACCESS_READ)
        index_start = int.from_bytes(self._pages[-8:], "little")
        self._index = json.loads(self._pages[index_start:-8])

    def __getitem__(self, name: str) -> Array:
        dtype, shape, start, end = self._index[name]
        if dtype == "object":
            stored = pa.py_buffer(self._pages)[start:end]
            return pa.ipc.read_record_batch(stored, _TEXTS)[0].to_numpy(zero_copy_only=False).reshape(shape)
        return np.ndarray(shape, dtype, self._pages, start)

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)


def _write(file: BinaryIO, arrays: Arrays) -> None:
    """Room for the seal, the arrays, their index, and where that starts."""
    file.write(bytes(ALIGNMENT))
    index = {}
    for name, values in arrays.items():
        start = file.tell()
        if values.dtype == object:
            file.write(pa.record_batch([values.ravel()], _TEXTS).serialize())
        else:
            file.write(np.ascontiguousarray(values).data)
        index[name] = (str(values.dtype), values.shape, start, file.tell())
        file.write(bytes(-file.tell() % ALIGNMENT))
    file.write(json.dumps(index).encode() + file.tell().to_bytes(8, "little"))
    file.truncate()


def _seal_of(name: str) -> bytes:
    return hashlib.blake2b(name.encode(), digest_size=ALIGNMENT).digest()


def _seal(file: BinaryIO, name: str) -> None:
    with file:
        os.fsync(file.fileno())
        file.write(_seal_of(name))


def _is_sealed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(ALIGNMENT) == _seal_of(path.name)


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
        def write(draft: Path) -> None:
            reused = in_place_of and _take_over(self.folder / in_place_of, draft)
            with draft.open("r+b" if reused else "wb") as file:
                _write(file, arrays)

        write_atomically(self.folder / name, write, flush=False)
        _SEALER.submit(_seal, (self.folder / name).open("r+b"), name)

    def keep_only(self, wanted: Callable[[str], bool]) -> None:
        for path in self.folder.glob("*"):
            if not wanted(path.name):
                path.unlink(missing_ok=True)
