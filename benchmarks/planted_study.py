"""A simulated 16-person study at full size, from its files to the report, and then again from the cache.

python -m benchmarks.planted_study FOLDER

FOLDER keeps the study, which takes 22 GB, and the results.
"""

import json
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from benchmarks.timing import FULL_SIZE, headers, timed
from tests.source_study import N170_SITES, N170_UV, Plan, artefact_sizes, design, n170_share_kept
from tests.studies import FACECAR


def check_participant(out, number, header):
    mne.set_log_level("error")
    name, truth = header.name[:7], design(np.random.default_rng([0, number]), FULL_SIZE)
    epochs, trials = mne.read_epochs(out / f"{name}-epo.fif"), pd.read_csv(out / f"{name}_trials.tsv", sep="\t")
    face, car = (epochs[label].get_data(N170_SITES, tmin=0.13, tmax=0.21).mean(axis=(0, 1)) * 1e6 for label in N170_UV)
    blinks, beats = artefact_sizes(header, epochs)
    return {
        "markers missing": (~truth["has_marker"]).sum(),
        "trials without a marker": (trials["fate"] == "marker missing").sum(),
        "trials at a wrong time": ((trials["onset_s"] - truth["onset_s"]).abs() > 1e-6).sum(),
        "trials with a wrong label": (trials["label"] != truth["label"]).sum(),
        "face minus car at its peak, µV": (face - car)[face.argmin()],
        "face N170, µV": face.min(),
        "blink before, µV": blinks[0],
        "blink after, µV": blinks[1],
        "heartbeat before, µV": beats[0],
        "heartbeat after, µV": beats[1],
    }


def time_runs(folder, out):
    def run(title, *options):
        took = timed(*FACECAR, "analyze", folder / "study", "--out", out, *options)
        print(f"{title}: {took}\n  computed: {json.loads((out / 'provenance.json').read_bytes())['computed']}")
        return (out / "results.json").read_bytes()

    shutil.rmtree(out, ignore_errors=True)
    first = run("Nothing cached")
    assert run("Again") == first
    (folder / "changed.toml").write_text("[analysis.decoding]\nrbf_centres = 260\n")
    assert run("With 260 RBF centres", "--config", folder / "changed.toml") != first
    assert run("Changed back") == first
    print(f"The cache holds {sum(file.stat().st_size for file in out.glob('cache/*/*')) / 1e9:.1f} GB")


def check_truth(folder, out, files):
    def table(name):
        return pd.read_csv(out / "tables" / f"{name}.tsv", sep="\t")

    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(check_participant, [out] * len(files), range(1, len(files) + 1), files))
    print(pd.DataFrame(rows).agg(["sum", "mean", "min", "max"]).T.round(2).to_string())
    with tempfile.TemporaryDirectory(dir=folder) as twins:
        shares = [n170_share_kept(Path(twins, str(n)), n, Plan(rate=500), {}) for n in range(1, 4)]
    print("Share of the face − car N170 that cleaning keeps, in three participants at 500 Hz:", np.round(shares, 3))
    print(table("peaks").groupby(["component", "label", "condition"])[["latency_ms", "amplitude_uv"]].mean().round(1))
    print(table("clusters").query("p <= 0.05").to_string())
    print(table("behaviour_tests").round(4).to_string())
    print(table("friedman").query("p_fdr < 0.05").groupby("comparison").size().to_string())
    scores = table("decoding").query("participant == 'all'")
    print(scores[["model", "scheme", "auc", "auc_low", "auc_high", "accuracy", "p", "epochs"]].round(3).to_string())


if __name__ == "__main__":
    mne.set_log_level("error")
    folder = Path(sys.argv[1])
    files = headers(folder / "study", 16)
    time_runs(folder, folder / "results")
    check_truth(folder, folder / "results", files)
