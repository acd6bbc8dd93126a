"""All of maxrev's logic. The names in `__all__` are public; the modules are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dp_core.connectors.base import Connector, Line, Listing, Order, Prices, Profile
from dp_core.errors import ConfigError, DataError, PartError, PricingError, SolverError, WorkspaceError
from dp_core.parts.kinds import Destination, Forecaster, Rule, Source

if TYPE_CHECKING:
    from dp_core.engine import Engine
    from dp_core.files.questions import UnsureError
    from dp_core.operations.given import Query
    from dp_core.shop.results import PricingRun
    from dp_core.shop.shop import Shop

__all__ = [
    "ConfigError",
    "Connector",
    "DataError",
    "Destination",
    "Engine",
    "Forecaster",
    "Line",
    "Listing",
    "Order",
    "PartError",
    "Prices",
    "PricingError",
    "PricingRun",
    "Profile",
    "Query",
    "Rule",
    "Shop",
    "SolverError",
    "Source",
    "UnsureError",
    "WorkspaceError",
]
# Loaded on demand, so that importing maxrev is quick, and brings in no library that changes the process.
_MODULE_OF = {
    "Engine": "dp_core.engine",
    "PricingRun": "dp_core.shop.results",
    "Query": "dp_core.operations.given",
    "Shop": "dp_core.shop.shop",
    "UnsureError": "dp_core.files.questions",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'dp_core' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
