"""Named sets of arrays on disk, as Arrow files. The folder can be deleted at any time between runs."""

import json
import mmap
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
import pyarrow as pa

from dp_core.arrays import Array, Arrays
from dp_core.store.atomic import write_atomically


class _MappedArrays(Mapping[str, Array]):
    """Reads an array only when it is asked for, and numbers without a copy.

    If `changeable`, the system copies a page when it is first written to, and the file stays as it is.
    """

    def __init__(self, path: Path, *, changeable: bool = False) -> None:
        with path.open("rb") as file:
            self._pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY if changeable else mmap.ACCESS_READ)
        buffer = pa.py_buffer(self._pages)
        self._start = buffer.address
        self._batch = pa.ipc.open_file(buffer).get_batch(0)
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


def _take_over(old: Path, new: Path) -> bool:
    """Writing over a file is several times faster than filling a new one. One that a backup links to is spared."""
    with suppress(OSError):
        if old.stat().st_nlink == 1:
            old.replace(new)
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
        try:
            return self._path(name).exists() and bool(self.get(name))
        except ValueError:  # empty or cut short by a power failure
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

        def write(path: Path) -> None:
            reused = in_place_of and _take_over(self.folder / in_place_of, path)
            with path.open("r+b" if reused else "wb") as file:
                with pa.ipc.new_file(file, batch.schema) as writer:
                    writer.write_batch(batch)
                file.truncate()

        write_atomically(self.folder / name, write)

    def keep_only(self, wanted: Callable[[str], bool]) -> None:
        for path in self.folder.glob("*"):
            if not wanted(path.name):
                path.unlink(missing_ok=True)
