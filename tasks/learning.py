"""The tasks from new files to drawn elasticities."""

from dp_core.shop.steps import learning as steps
from tasks.base import task_for

ingest_feedback = task_for(steps.ingest_feedback, "ingest feedback")
learn_market = task_for(steps.learn_market, "learn the market")
learn_shard = task_for(steps.learn_shard, "learn a shard", "learn shard {number}")
read_shelf = task_for(steps.read_shelf, "read the shelf")
forecast = task_for(steps.forecast, "forecast")
estimate_elasticity = task_for(steps.estimate_elasticity, "estimate elasticity")
regress_shard = task_for(steps.regress_shard, "regress each item", "regress each item of shard {number}")
pool_elasticities = task_for(steps.pool_elasticities, "pool elasticities")
merge_stores = task_for(steps.merge_stores, "merge stores")
partition = task_for(steps.partition, "partition")
update_posterior = task_for(steps.update_posterior, "update posterior")
decide_holds = task_for(steps.decide_holds, "decide holds")
sample = task_for(steps.sample, "sample")
