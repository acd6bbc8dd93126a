"""The first step of a run: takes in what has arrived, and fixes what the day may know."""

import datetime as dt
from dataclasses import dataclass

from dp_core.config.settings import Settings
from dp_core.errors import PricingError
from dp_core.operations.inbox import Received, receive
from dp_core.operations.publication import recover
from dp_core.operations.replayable import can_replay, other_method, what_is_gone
from dp_core.operations.runs import OpenRun, open_run, reopen
from dp_core.store import events
from dp_core.store.workspace import Workspace


@dataclass(frozen=True)
class Intake:
    opened: OpenRun
    received: Received
    other_method: str = ""  # why the stored day is not to be worked out again


def take_in(workspace: Workspace, settings: Settings, date: dt.date, fresh: bool) -> Intake:
    """A day already priced is reopened for a replay, which leaves the inbox alone, unless `fresh`."""
    recover(workspace)
    if not fresh and (run := events.standing(workspace.ledger, date)):
        if why := other_method(run):
            return Intake(reopen(workspace, run), Received(), why)
        if not can_replay(workspace.ledger, run):
            raise PricingError(
                f"{what_is_gone(workspace.ledger)} For that day's prices: maxrev export FILE --date {date}"
            )
        return Intake(reopen(workspace, run), Received())
    received = receive(workspace, settings)
    return Intake(open_run(workspace, settings, date), received)
