"""The tasks from drawn elasticities to published prices."""

from dp_core.shop.steps import pricing as steps
from tasks.base import task_for

plan_clearance = task_for(steps.plan_clearance, "plan clearance")
split_into_baskets = task_for(steps.split_into_baskets, "split into baskets")
optimise = task_for(steps.optimise, "optimise", "optimise {name}")
check = task_for(steps.check, "check")
publish = task_for(steps.publish, "publish")
return_stored_prices = task_for(steps.return_stored_prices, "return the stored prices")
tidy_store = task_for(steps.tidy_store, "tidy the store")
