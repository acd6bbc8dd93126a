"""All of maxrev's logic. The names in `__all__` are public; the modules are not."""

from typing import TYPE_CHECKING, Any

from dp_core.errors import ConfigError, DataError, PricingError, SolverError, WorkspaceError
from dp_core.memory import keep_freed_memory

if TYPE_CHECKING:
    from dp_core.engine import Engine

keep_freed_memory()

__all__ = ["ConfigError", "DataError", "Engine", "PricingError", "SolverError", "WorkspaceError"]


def __getattr__(name: str) -> Any:
    # Loaded on demand, so that commands which need no tables start quickly.
    if name == "Engine":
        from dp_core.engine import Engine

        return Engine
    raise AttributeError(f"module 'dp_core' has no attribute {name!r}")
