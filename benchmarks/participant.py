"""From a full-size file to clean epochs with nothing cached, beside the MNE script, for three participants.

python -m benchmarks.participant FOLDER [TURNS]

FOLDER keeps the simulated recordings, and may be that of benchmarks.planted_study.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np

from benchmarks.timing import headers, timed, warm
from tests.source_study import artefact_sizes
from tests.studies import FACECAR


def compare(header, ours, theirs):
    """On the trials that both kept."""
    distances = np.abs(ours.events[:, :1] - theirs.events[:, 0])
    assert distances.min(axis=1).max() <= 1
    theirs, labels = theirs[distances.argmin(axis=1)], ours.metadata["label"].to_numpy()
    for label in ("face", "car"):
        own, other = (epochs[labels == label].average().data for epochs in (ours, theirs))
        overall, worst = np.corrcoef(own.ravel(), other.ravel())[0, 1], np.diag(np.corrcoef(own, other), len(own)).min()
        print(f"  {label} ERP of {np.sum(labels == label)} epochs: r = {overall:.4f}, in the worst channel {worst:.4f}")
        assert overall > 0.99
    sizes = zip(("blinks", "heartbeat"), artefact_sizes(header, ours), artefact_sizes(header, theirs), strict=True)
    for name, (before, own), (_, other) in sizes:
        print(f"  {name}: {before:.1f} µV as recorded, {own:.2f} after facecar, {other:.2f} after the script")
        assert own < other + 0.02 * before


def race(header, scratch, turns):
    """Each turn's seconds: facecar's, and the script's."""
    ours, theirs, seconds = scratch / "ours", scratch / "theirs-epo.fif", []
    command = (*FACECAR, "analyze", header, "--until", "epochs", "--out")
    warm(header.with_suffix(".eeg"))
    for _ in range(turns):
        shutil.rmtree(ours, ignore_errors=True)
        own, other = timed(*command, ours), timed(sys.executable, "-m", "benchmarks.mne_script", header, theirs)
        print(f"  {other.seconds / own.seconds:.1f} times as fast: facecar {own}, the script {other}\n    {other.said}")
        seconds.append((own.seconds, other.seconds))
    print(f"  with --jobs 1: {timed(*command, scratch / 'alone', '--jobs', 1)}")
    compare(header, mne.read_epochs(next(ours.glob("*-epo.fif"))), mne.read_epochs(theirs))
    return seconds


def main(folder, turns):
    seconds = []
    for header in headers(folder / "study", 3):
        print(header.name)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            seconds.append(race(header, Path(scratch), turns))
    for what, summary in {"All turns": np.mean, "The best turn of each, which others disturbed least": np.min}.items():
        own, other = summary(seconds, axis=1).mean(axis=0)
        print(f"{what}: {own:.1f} s against {other:.1f} s, {other / own:.1f} times as fast")


if __name__ == "__main__":
    mne.set_log_level("error")
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 3)
