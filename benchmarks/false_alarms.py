"""How often the holdout test and the paper's test are wrong: python -m benchmarks.false_alarms"""

import numpy as np

from dp_core.simulation.experiments import run_experiment

TRIALS = 1000

if __name__ == "__main__":
    print("items  holdout false alarms  before-and-after false alarms  coverage of a true effect")
    for items in (100, 300, 2000):
        idle = [run_experiment(seed, 0.0, items) for seed in range(TRIALS)]
        real = [run_experiment(TRIALS + seed, -0.08, items) for seed in range(TRIALS)]
        alarms = np.mean([trial.lift.significant for trial in idle if trial.lift])
        seasonal = np.mean([trial.before_and_after_p < 0.05 for trial in idle])
        covered = np.mean([trial.lift.low <= trial.true_lift <= trial.lift.high for trial in real if trial.lift])
        print(f"{items:5}  {alarms:20.1%}  {seasonal:29.1%}  {covered:25.1%}", flush=True)
