"""From a full-size file to clean epochs with nothing cached, beside the MNE script, for three participants.

python -m benchmarks.participant FOLDER

FOLDER keeps the simulated recordings, and may be that of benchmarks.planted_study.
"""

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


def main(folder):
    ratios = []
    for header in headers(folder / "study", 3):
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            warm(header.with_suffix(".eeg"))
            command = (*FACECAR, "analyze", header, "--until", "epochs", "--out")
            ours = timed(*command, Path(scratch, "ours"))
            theirs = timed(sys.executable, "-m", "benchmarks.mne_script", header, Path(scratch, "theirs-epo.fif"))
            alone = timed(*command, Path(scratch, "alone"), "--jobs", 1)
            ratios.append((theirs.seconds, ours.seconds))
            print(f"{header.name[:7]}: {theirs.seconds / ours.seconds:.1f} times as fast")
            print(f"  facecar: {ours}\n  with --jobs 1: {alone}\n  the script: {theirs}; {theirs.said}")
            files = next(Path(scratch, "ours").glob("*-epo.fif")), Path(scratch, "theirs-epo.fif")
            compare(header, *map(mne.read_epochs, files))
    print(f"Together: {np.divide(*np.sum(ratios, axis=0)):.1f} times as fast")


if __name__ == "__main__":
    mne.set_log_level("error")
    main(Path(sys.argv[1]))
