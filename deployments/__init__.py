"""When and where the flows run."""

import tasks  # noqa: F401  (switches Prefect's telemetry off before anything here imports it)
