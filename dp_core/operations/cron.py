"""Cron lines, judged by the parser with which Prefect will run them. Parsers differ in syntax and in their days."""

import datetime as dt
from functools import cache
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from dp_core.errors import ConfigError


@cache
def _croniter() -> Any:
    """Prefect keeps its own copy, in one file. That is loaded alone, as importing Prefect takes seconds."""
    prefect = find_spec("prefect")
    path = Path(prefect.origin or "").parent / "_vendor" / "croniter" / "croniter.py" if prefect else Path()
    spec = spec_from_file_location("maxrev_croniter", path) if path.is_file() else None
    if not spec or not spec.loader:
        raise ConfigError("This Prefect's cron parser cannot be found. Install the version in constraints.txt.")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.croniter


def fault_in(line: str) -> str:
    """Empty if Prefect takes it, and it comes."""
    if {"r", "h"}.intersection(line.casefold().split()):
        return "Prefect takes no random or hashed fields"
    parser = _croniter()
    try:
        schedule = parser(line, dt.datetime.now(dt.UTC).replace(tzinfo=None))
    except (ValueError, TypeError, KeyError) as error:
        return f"Prefect cannot read it ({str(error).rstrip('.')})"
    try:
        schedule.get_next(dt.datetime)
    except ValueError:
        return "it never comes"
    return ""


def last_before(line: str, moment: dt.datetime) -> dt.datetime | None:
    """On the wall clock of the `moment`'s zone, as Prefect counts. None if it has yet to come for the first time."""
    try:
        found: dt.datetime = _croniter()(line, moment.replace(tzinfo=None)).get_prev(dt.datetime)
    except ValueError:
        return None
    return found
