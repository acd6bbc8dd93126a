"""The weekly look back."""

from typing import Any

from prefect import flow

from dp_core.store.workspace import Workspace
from tasks import evaluation
from tasks.alerts import alert


@flow(name="weekly-evaluation", flow_run_name="evaluation", persist_result=False)
def weekly_evaluation(workspace: str) -> dict[str, Any]:
    """Judge the shop's runs so far, and write report.html.

    Args:
        workspace: Absolute path of the shop's folder.
    """
    try:
        shop = Workspace.open(workspace)
        with shop.locked():
            result = evaluation.evaluate(shop)
            evaluation.report(shop)
    except Exception as error:
        alert(workspace, "failed", [f"The weekly evaluation failed: {error}"])
        raise
    return result
