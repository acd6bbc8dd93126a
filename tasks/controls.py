"""A person's decisions. None is retried: a second rollback would go one publication further back."""

from dp_core.shop.steps import decisions as steps
from tasks.base import task_for

approve = task_for(steps.approve, "approve", retried=False)
reject = task_for(steps.reject, "reject", retried=False)
rollback = task_for(steps.rollback, "roll back", retried=False)
restore = task_for(steps.restore, "restore", retried=False)
pause = task_for(steps.pause, "pause", retried=False)
resume = task_for(steps.resume, "resume", retried=False)
