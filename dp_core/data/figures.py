"""Numbers on their way to JSON."""

import math
from typing import Any

Row = dict[str, Any]


def figure(value: Any, decimals: int = 2) -> float | None:
    """A number that JSON can hold."""
    return round(float(value), decimals) + 0.0 if math.isfinite(value) else None
