"""How a run that did its work shows in the UI. Only one that needs no person is a plain "Completed"."""

from typing import Any

from prefect.states import Completed, State

from dp_core.shop.results import PricingRun


def ending(run: PricingRun) -> State[Any]:
    outcome = run.outcome
    summary = run.summary
    names = {
        "Waiting for approval": outcome.action == "wait",
        "Pricing paused": outcome.action == "freeze",
        "Rejected": outcome.action == "reject",
        "Prices held": summary["holds"],
        "Files set aside": summary["rejected_files"],
        "Large moves wait": summary.get("large_moves"),
        "Alert not sent": run.unsent_alerts,
    }
    name = "Replayed" if outcome.replayed else next((name for name, applies in names.items() if applies), "Completed")
    return Completed(name=name, message=" ".join([outcome.verdict, *run.alerts, *run.unsent_alerts]), data=outcome)
