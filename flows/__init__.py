"""Prefect flows: the order of tasks, and nothing else."""

import tasks  # noqa: F401  (switches Prefect's telemetry off before any flow imports it)
