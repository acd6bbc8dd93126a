"""How often the holdout tests and the paper's test are wrong: python -m benchmarks.false_alarms"""

import numpy as np

from dp_core.simulation.experiments import run_experiment

TRIALS = 400
DIVERSION = 0.6  # enough that a cut of all prices adds next to no revenue
CUT = -0.08

if __name__ == "__main__":
    print("unit   items  false gain  covers  mean error  half width  before-and-after false alarms")
    for unit, items in (("group", 100), ("group", 300), ("group", 2000), ("time", 300), ("item", 300)):
        idle = [run_experiment(seed, 0.0, unit, items, DIVERSION) for seed in range(TRIALS)]
        cuts = [run_experiment(TRIALS + seed, CUT, unit, items, DIVERSION) for seed in range(TRIALS)]
        no_gain = [trial for trial in (*idle, *cuts) if trial.lift and trial.true_lift <= 0]
        read = [trial for trial in cuts if trial.lift]
        figures = (
            np.mean([trial.lift.low > 0 for trial in no_gain]),
            np.mean([trial.lift.low <= trial.true_lift <= trial.lift.high for trial in read]),
            np.mean([trial.lift.estimate - trial.true_lift for trial in read]),
            np.median([(trial.lift.high - trial.lift.low) / 2 for trial in read]),
            np.mean([trial.before_and_after_p < 0.05 for trial in idle]),
        )
        print(f"{unit:6} {items:5}", *(f"{figure:10.1%}" for figure in figures), flush=True)
