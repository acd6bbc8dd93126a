"""How freed arrays are kept for the next. Apart from Arrow's setting, this acts on glibc and does nothing elsewhere."""

import ctypes
import os
from contextlib import suppress

_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
LARGEST_KEPT_BLOCK = 32 * 2**20  # the most that glibc allows
MOST_KEPT = 256 * 2**20


def keep_freed_memory() -> None:
    """Otherwise each array is made of new pages, which the system has to zero.

    It changes the whole process and those that it starts, so only our own call it, and before Arrow is imported.
    """
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # so that Arrow and NumPy reuse each other's
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(LARGEST_KEPT_BLOCK))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(MOST_KEPT))
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, LARGEST_KEPT_BLOCK)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, MOST_KEPT)


def release_freed_memory() -> None:
    """Each thread keeps what it has freed for itself, so that steps in different threads would add up."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
