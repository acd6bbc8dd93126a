"""To and from a connected shop."""

from dp_core.shop.steps import connection as steps
from tasks.base import task_for

pull_orders = task_for(steps.pull_orders, "pull")
push_prices = task_for(steps.push_prices, "push")
