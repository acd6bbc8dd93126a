"""All of maxrev's logic. The names in `__all__` are public; the modules are not."""

import os
from typing import TYPE_CHECKING, Any

from dp_core.errors import ConfigError, DataError, PricingError, SolverError, WorkspaceError

if TYPE_CHECKING:
    from dp_core.engine import Engine

# Arrow reads this when it loads. With NumPy's allocator, each reuses what the other has freed.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")

__all__ = ["ConfigError", "DataError", "Engine", "PricingError", "SolverError", "WorkspaceError"]


def __getattr__(name: str) -> Any:
    # Loaded on demand, so that commands which need no tables start quickly.
    if name == "Engine":
        from dp_core.engine import Engine

        return Engine
    raise AttributeError(f"module 'dp_core' has no attribute {name!r}")
