"""How often each test and decoder finds something in simulated 16-person studies without an effect.

python -m benchmarks.null_studies [STUDIES]

To afford many, each person has 96 trials and 23 EEG channels at 200 Hz, and there are 199 permutations.
The default of 40 studies still takes about two hours of processor time.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd

from facecar.api import AnalysisSettings
from tests.null_studies import null_study
from tests.source_study import SMALL_CAP, Plan

if __name__ == "__main__":
    plan = Plan(rate=200, channels=tuple(SMALL_CAP.split()), pictures=6, effect=0, drift=1)
    run = partial(null_study, people=16, plan=plan, settings=AnalysisSettings(permutations=199))
    with ProcessPoolExecutor() as pool:
        studies = list(pool.map(run, range(int(sys.argv[1]) if sys.argv[1:] else 40)))
    scores, tests = (pd.concat(tables) for tables in zip(*studies, strict=True))
    scores = scores.assign(passed=scores["p"] <= 0.05, covered=(scores["auc_low"] <= 0.5) & (scores["auc_high"] >= 0.5))
    by_score = scores.groupby(["model", "scheme"], sort=False)
    means = by_score[["auc", "accuracy", "passed", "covered"]].mean().assign(auc_error=by_score["auc"].sem())
    print(f"{len(studies)} studies", means.round(3).to_string(), sep="\n")
    print(scores.groupby("leak_free")[["auc", "passed", "covered"]].agg(["mean", "size"]).round(3))
    print((tests["p"] <= 0.05).groupby(tests["test"], sort=False).agg(["mean", "sum", "size"]).round(3))
