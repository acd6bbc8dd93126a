"""How the C library treats freed arrays. This acts on glibc, and does nothing elsewhere."""

import ctypes
from contextlib import suppress


def release_freed_memory() -> None:
    """Each thread keeps what it has freed for itself, so that steps in different threads would add up."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
