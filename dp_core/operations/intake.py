"""The first step of a run: takes in what has arrived, and fixes what the day may know."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from dp_core.config.settings import Settings
from dp_core.operations.inbox import empty_inbox, pull_sources
from dp_core.operations.publication import recover
from dp_core.operations.runs import OpenRun, open_run, reopen, standing_run
from dp_core.store.workspace import Workspace


@dataclass(frozen=True)
class Intake:
    opened: OpenRun
    refused: Mapping[str, str]  # by name, why files were set aside


def take_in(workspace: Workspace, settings: Settings, date: dt.date, fresh: bool) -> Intake:
    """A day already priced is reopened for a replay, which leaves the inbox alone, unless `fresh`."""
    recover(workspace)
    if not fresh and (run := standing_run(workspace, date)):
        return Intake(reopen(workspace, run), {})
    pull_sources(workspace, settings)
    refused = empty_inbox(workspace, settings)
    return Intake(open_run(workspace, settings, date), refused)
