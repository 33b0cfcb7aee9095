"""Whole analyses of simulated studies with drift and differences between people, but no effect."""

import tempfile
from pathlib import Path

import pandas as pd

from facecar.analysis.cohort import for_each_participant
from facecar.analysis.computing.runner import Runner
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.decoding.evaluation import decoding_table
from facecar.analysis.facecar.recipe import recipe as face_car
from facecar.analysis.identity import identify
from facecar.analysis.participant import measure
from facecar.analysis.preprocessing.steps import preprocess
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.results import results_of
from tests.source_study import write_study


def null_study(seed, people, plan, settings):
    """The group's decoding scores, and the p of every other test."""

    def work(label, files, _):
        found = {path: read_recording(path, {}) for path in files}
        identity, data = identify(label, found), preprocess(list(found.values()), recipe.classes, settings)
        return identity, measure(identity.name, data, recipe, settings)

    recipe = face_car({})
    with tempfile.TemporaryDirectory() as folder, reproducibly():
        write_study(Path(folder), people, plan, seed)
        cohort = for_each_participant([Path(folder)], settings, Runner(), work)
        results = results_of(cohort, recipe, settings, Runner())
    assert not cohort.failures
    friedman = results.feature_tests.friedman.dropna(subset="p")
    tests = {
        **{f"Friedman, {name}": rows["p"] for name, rows in friedman.groupby("comparison")},
        **{f"any after FDR, {name}": [rows["p_fdr"].min()] for name, rows in friedman.groupby("comparison")},
        "sign test": friedman["p_exact"].dropna(),
        "2×2 ANOVA": results.factor_tests["p"],
        "N170 window": [results.contrast.mean_difference.p],
        "peak search": [results.contrast.peak_p],
        "any cluster": [min((one.p for one in results.cluster_test.clusters), default=1)],
        "any moment decoded": [results.time_course.scores["p"].min()],
    }
    rows = [(name, p) for name, values in tests.items() for p in values]
    return decoding_table(results.decodings).query("participant == 'all'"), pd.DataFrame(rows, columns=["test", "p"])
