"""Thin Prefect tasks: each carries out one step of `dp_core.shop`, and owns its retries and artifact."""

import os

from dp_core.outside import bypass_proxy_on_loopback

# Prefect reads these on import. maxrev sends nothing to anyone.
for _name, _value in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",  # a temporary server has no login, and no page that needs it
}.items():
    os.environ.setdefault(_name, _value)


bypass_proxy_on_loopback()
