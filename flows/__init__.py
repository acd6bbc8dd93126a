"""Prefect flows. The order of the pricing steps is `dp_core.pipeline.order`'s."""

import tasks  # noqa: F401  (switches Prefect's telemetry off before any flow imports it)
