"""Record 256 channels at 20 kHz for five minutes, which needs 7 GB of temporary space."""

import numpy as np

from benchmarks.harness import bench, follow, last_channel
from tests.counting_amplifier import CountingAmplifier
from tests.processes import Said, descendant, is_recorder
from tests.studies import FACECAR

CHANNELS, RATE, SECONDS = 256, 20_000, 300


def main():
    with bench() as (folder, spawn):
        amplifier, out = CountingAmplifier(spawn, folder, RATE, CHANNELS), folder / "load.xdf"
        said = Said(spawn(*FACECAR, "record", "--out", out, "--stream", amplifier.name, "--duration", SECONDS))
        said.wait_for("Recording")
        first_due = amplifier.last_sent
        follow({"recorder": descendant(said.process, is_recorder)}, lambda: said.process.poll() is not None)
        alarms = said.to_the_end().count("ALARM")
        amplifier.process.kill()
        counts = last_channel(out)[1].astype(int)
        lost = len(np.setdiff1d(np.arange(first_due, first_due + (SECONDS - 1) * RATE), counts))
        print(f"{len(counts):,} samples, {out.stat().st_size / 1e9:.2f} GB, {alarms} alarms")
        print(f"Counts missing: {lost}. Steps other than one: {np.count_nonzero(np.diff(counts) != 1)}.")


if __name__ == "__main__":
    main()
