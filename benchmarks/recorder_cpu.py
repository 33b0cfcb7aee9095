"""The processor time of `facecar record` beside LabRecorder's, on one stream: by turns, and both at once.

python -m benchmarks.recorder_cpu PATH/TO/LabRecorderCLI [TURNS]

It takes six minutes, and 1 GB of temporary space.
"""

import sys
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.harness import bench, last_channel
from tests.counting_amplifier import CountingAmplifier
from tests.processes import Said
from tests.studies import FACECAR

LOADS = ((64, 5000), (256, 20_000))
SETTLING_S, TURN_S = 3, 20


def processor_s(process):
    """Of it and all that it started. On Linux by the nanosecond, since its usual count is too coarse for 1%."""
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    exact = [file for one in family for file in Path(f"/proc/{one.pid}/task").glob("*/schedstat")]
    return sum(int(file.read_text().split()[0]) for file in exact) / 1e9 or sum(
        sum(one.cpu_times()[:2]) for one in family
    )


def shares_of_a_core(recorders, amplifier, spawn):
    """Each recorder is its command, its file, and how to stop it."""
    running = [Said(spawn(*command)) for command, _, _ in recorders]
    for said in running:
        said.wait_for("Recording|Starting the recording")
    time.sleep(SETTLING_S)
    first, before = amplifier.last_sent, np.array([processor_s(said.process) for said in running])
    time.sleep(TURN_S)
    last, used = amplifier.last_sent, [processor_s(said.process) for said in running] - before
    time.sleep(1)  # LabRecorder does not fetch the last samples when it stops.
    for said, (_, _, stop) in zip(running, recorders, strict=True):
        stop(said.process)
    for said, (_, file, _) in zip(running, recorders, strict=True):
        said.to_the_end()
        counts = last_channel(file)[1]
        assert np.array_equal(counts[(counts >= first) & (counts <= last)], np.arange(first, last + 1)), file
        file.unlink()
    return used / TURN_S


def compare(labrecorder, channels, rate, turns):
    with bench() as (folder, spawn):
        amplifier, ours, theirs = CountingAmplifier(spawn, folder, rate, channels), folder / "a.xdf", folder / "b.xdf"
        recorders = [
            ((*FACECAR, "record", "--out", ours, "--stream", amplifier.name), ours, lambda one: one.terminate()),
            ((labrecorder, theirs, f'name="{amplifier.name}"'), theirs, lambda one: print(file=one.stdin, flush=True)),
        ]
        shares = {
            "by turns": [[shares_of_a_core([one], amplifier, spawn)[0] for one in recorders] for _ in range(turns)],
            "at once": [shares_of_a_core(recorders, amplifier, spawn) for _ in range(turns)],
        }
    print(f"{channels} × {rate} Hz. Every file held every sample, in order.")
    for how, rows in shares.items():
        (own, other), each = np.mean(rows, axis=0), np.round(np.divide(*np.transpose(rows)), 2)
        print(f"  {how}: facecar {own:.2%} of a core, LabRecorder {other:.2%}: {own / other:.2f} times {each}")


if __name__ == "__main__":
    for load in LOADS:
        compare(sys.argv[1], *load, int(sys.argv[2]) if sys.argv[2:] else 2)
