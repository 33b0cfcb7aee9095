"""A simulated 16-person study in the source data set's layout, from its files to the report.

python -m benchmarks.planted_study FOLDER [RATE_HZ] [METHOD]

FOLDER keeps the study and the results. At the source's 5000 Hz the study takes 20 GB.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from facecar import api
from tests.source_study import N170_SITES, N170_UV, Plan, artefact_sizes, design, n170_share_kept, write_study


def check_participant(out: Path, name: str, header: Path, truth: pd.DataFrame) -> dict[str, float]:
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


if __name__ == "__main__":
    mne.set_log_level("error")
    folder, plan = Path(sys.argv[1]), Plan(rate=int(sys.argv[2]) if sys.argv[2:] else 500)
    if not (folder / "study").exists():
        write_study(folder / "study", 16, plan)
    settings = api.AnalysisSettings(ica={"method": sys.argv[3] if sys.argv[3:] else "picard"})
    start = time.monotonic()
    tables = api.analyze(folder / "study", folder / "results", settings=settings)
    print(f"{time.monotonic() - start:.0f} s from the files to the report")
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB of memory at most, on Linux")
    rows = [
        check_participant(folder / "results", header.name[:7], header, design(np.random.default_rng([0, n]), plan))
        for n, header in enumerate(sorted((folder / "study").rglob("*.vhdr")), start=1)
    ]
    print(pd.DataFrame(rows).agg(["sum", "mean", "min", "max"]).T.round(2).to_string())
    with tempfile.TemporaryDirectory(dir=folder) as twins:
        shares = [n170_share_kept(Path(twins, str(n)), n, Plan(rate=500), {"ica": settings.ica}) for n in range(1, 4)]
    print("Share of the face − car N170 that cleaning keeps, in three participants at 500 Hz:", np.round(shares, 3))
    print(tables["peaks"].groupby(["component", "label", "condition"])[["latency_ms", "amplitude_uv"]].mean().round(1))
    print(tables["clusters"].query("p <= 0.05").to_string())
    print(tables["behaviour_tests"].round(4).to_string())
    print(tables["friedman"].query("p_fdr < 0.05").groupby(["comparison", "channel"]).size().to_string())
    scores = tables["decoding"].query("participant == 'all'")
    print(scores[["model", "scheme", "auc", "auc_low", "auc_high", "accuracy", "p", "epochs"]].round(3).to_string())
