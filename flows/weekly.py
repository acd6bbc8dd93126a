"""The weekly look back."""

from typing import Any

from prefect import flow

from dp_core.store.workspace import Workspace
from tasks import evaluation


@flow(name="weekly-evaluation", flow_run_name="evaluation", persist_result=False)
def weekly_evaluation(workspace: str) -> dict[str, Any]:
    """Judge the shop's runs so far, and write report.html.

    Args:
        workspace: Absolute path of the shop's folder.
    """
    shop = Workspace.open(workspace)
    with shop.locked():
        result = evaluation.evaluate(shop)
        evaluation.report(shop)
    return result
