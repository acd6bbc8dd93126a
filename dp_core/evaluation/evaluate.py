"""Sets the shop's own runs against the sales that followed."""

from collections.abc import Collection
from dataclasses import dataclass

from dp_core.data.figures import Row
from dp_core.data.history import History
from dp_core.errors import PricingError
from dp_core.evaluation.holdout import HoldoutReading, read_holdout
from dp_core.evaluation.paper_tests import paper_tests


@dataclass(frozen=True)
class Evaluation:
    first_day: int
    last_day: int | None  # of sales
    holdout: HoldoutReading | None
    paper_tests: dict[str, list[Row]]


def evaluate(history: History, unpublished: Collection[str] = (), period_days: int = 1) -> Evaluation:
    """`unpublished` names the runs whose prices never went out; they are no days on Thompson sampling."""
    runs = dict(sorted(history.decision_days().items()))
    if not runs:
        raise PricingError("No day has been priced yet. First: maxrev run")
    traded = [day for day in sorted(history.sales_days()) if day >= min(runs)]
    published = {day: run for day, run in runs.items() if run not in unpublished}
    return Evaluation(
        first_day=min(runs),
        last_day=traded[-1] if traded else None,
        holdout=read_holdout(history, runs, traded, period_days),
        paper_tests=paper_tests(history, published, traded),
    )
