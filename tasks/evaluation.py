"""The tasks of the weekly evaluation."""

from dp_core.shop.steps import evaluation as steps
from tasks.base import task_for

evaluate = task_for(steps.evaluate, "evaluate")
report = task_for(steps.write_the_report, "write the report")
