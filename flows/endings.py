"""How a run that did its work shows in the UI. Only one that needs no person is a plain "Completed"."""

from typing import Any

from prefect.states import Completed, State

from dp_core.operations.publication import Outcome


def ending(outcome: Outcome, troubles: list[str], unsent: list[str]) -> State[Any]:
    summary = outcome.run.summary
    names = {
        "Waiting for approval": outcome.action == "wait",
        "Pricing paused": outcome.action == "freeze",
        "Rejected": outcome.action == "reject",
        "Prices held": summary["holds"],
        "Files set aside": summary["rejected_files"],
        "Large moves wait": summary.get("large_moves"),
        "Alert not sent": unsent,
    }
    name = "Replayed" if outcome.replayed else next((name for name, applies in names.items() if applies), "Completed")
    return Completed(name=name, message=" ".join([outcome.verdict, *troubles, *unsent]), data=outcome)
