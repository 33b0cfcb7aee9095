"""What a killed process costs, and how closely a marker and a pulse end up together."""

import random

import mne
import numpy as np

from benchmarks.harness import bench
from tests.counting_amplifier import CountingAmplifier
from tests.faults import kill_and_count
from tests.pulses import misalignments_ms

KILLS = 20
CLOCKS = {"one clock": "+0", "a clock 300 ppm fast": "+3d x1.0003", "a clock 300 ppm slow": "+3d x0.9997"}


def main():
    mne.set_log_level("error")
    moments = random.Random(0)
    for victim in ("recorder", "command", "amplifier"):
        lost = []
        for _ in range(KILLS):
            with bench() as (folder, spawn):
                amplifier = CountingAmplifier(spawn, folder, rate=5000, channels=64)
                lost.append(1000 * max(0, kill_and_count(spawn, folder, amplifier, victim, moments.uniform(0.5, 2))))
        print(f"{victim} killed {KILLS} times: {np.median(lost):.0f} ms lost (median), {max(lost):.0f} ms at most")
    for name, clock in CLOCKS.items():
        with bench() as (folder, spawn):
            before, after = map(np.abs, misalignments_ms(spawn, folder / "pulses.xdf", clock, seconds=60))
        print(f"{name}: at most {before.max():.2f} ms apart before the dropout and {after.max():.2f} ms after it")


if __name__ == "__main__":
    main()
