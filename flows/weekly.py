"""The weekly look back."""

from typing import Any

from prefect import flow

from dp_core.shop.alerting import alerting
from dp_core.shop.shop import Shop
from dp_core.store.workspace import Workspace
from flows.executor import PrefectExecutor


@flow(name="weekly-evaluation", flow_run_name="evaluation", persist_result=False)
def weekly_evaluation(workspace: str) -> dict[str, Any]:
    """Judge the shop's runs so far, and write report.html.

    Args:
        workspace: Absolute path of the shop's folder.
    """
    executor = PrefectExecutor()
    with alerting(workspace, executor, "The weekly evaluation failed: "):
        shop = Shop(Workspace.open(workspace), executor)
        result = shop.evaluate()
        shop.report()
    return result
