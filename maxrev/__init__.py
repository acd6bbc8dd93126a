"""Daily prices that obey a shop's rules, earn more and explain themselves.

`Shop` works on a workspace, and `Engine` in memory. The modules of this package are the command line.
"""

from typing import TYPE_CHECKING, Any

import dp_core

if TYPE_CHECKING:
    from dp_core import (
        ConfigError,
        Connector,
        DataError,
        Destination,
        Engine,
        Forecaster,
        Line,
        Listing,
        Order,
        PartError,
        Prices,
        PricingError,
        PricingRun,
        Profile,
        Query,
        Rule,
        Shop,
        SolverError,
        Source,
        UnsureError,
        WorkspaceError,
    )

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


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'maxrev' has no attribute {name!r}")
    return getattr(dp_core, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
