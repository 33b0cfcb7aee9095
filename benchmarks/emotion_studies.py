"""Simulated emotion studies with an effect in the EEG alone, in the body alone, and in neither.

python -m benchmarks.emotion_studies [STUDIES]

Each is one person's three days at the published size, with 16 EEG channels and the default genetic algorithm.
"""

import sys

import pandas as pd

from benchmarks.harness import bench
from facecar.analysis.emotion.evaluation import LABELS
from facecar.analysis.emotion.findings import fixed_models
from tests.companions import companion_study, results_for

STUDIES = int(sys.argv[1]) if len(sys.argv) > 1 else 10
EFFECTS = {"EEG alone": {"body_effect": 0}, "body alone": {"effect": 0}, "none": {"effect": 0, "body_effect": 0}}


def scores_of(decodings):
    for labels in LABELS:
        for fixed, p in fixed_models(decodings, labels):
            which = {"labels": labels, "signals": fixed.variant["signals"]}
            others = [one.score.auc for one in decodings if one is not fixed and which.items() <= one.variant.items()]
            yield which | {
                "ridge LDA": fixed.score.auc,
                "the study's eight": pd.Series(others).mean(),
                "found": p <= 0.05,
            }


if __name__ == "__main__":
    for place, (name, simulation) in enumerate(EFFECTS.items()):
        rows = []
        for seed in range(place * STUDIES, (place + 1) * STUDIES):
            with bench() as (folder, _):
                sections = {"seed": seed, "simulation": simulation, "analysis": {"decoding": {"refits": 4}}}
                rows += scores_of(results_for(companion_study(folder, "emotion", 1, **sections), jobs=2).decodings)
        summary = pd.DataFrame(rows).groupby(["labels", "signals"], sort=False).agg(["mean", "sem"])
        print(f"Effect: {name}, in {STUDIES} studies\n{summary.round(3).to_string()}", flush=True)
