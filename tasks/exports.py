"""Sending published prices on."""

from dp_core.shop.steps import exports as steps
from tasks.base import task_for

export_prices = task_for(steps.export_prices, "export", "export to {name}")
