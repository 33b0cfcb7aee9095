"""The recorder's processor time beside LabRecorder's, with both recording the same streams at once.

python -m benchmarks.recorder_cpu PATH/TO/LabRecorderCLI [TURNS]

It takes three and a half minutes, and 1 GB of temporary space.
"""

import sys
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.harness import bench, last_channel
from tests.counting_amplifier import CountingAmplifier
from tests.processes import Said, descendant, is_recorder
from tests.studies import FACECAR

SETTLING_S = 4
TURN_S = 15


def processor_s(process):
    """On Linux by the nanosecond, since its usual count is too coarse for 1%."""
    exact = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(file.read_text().split()[0]) for file in exact) / 1e9 or sum(process.cpu_times()[:2])


def press_enter(process):
    print(file=process.stdin, flush=True)


def shares_of_a_core(labrecorder, amplifier, folder, spawn, in_sitting):
    """Of facecar's recorder and of LabRecorder. In a sitting, both also record the task's markers and its log."""
    files = folder / "facecar.xdf", folder / "labrecorder.xdf"
    if in_sitting:
        ours = Said(spawn(sys.executable, "-m", "benchmarks.recorder_sitting", amplifier.name, files[0]))
    else:
        ours = Said(spawn(*FACECAR, "record", "--out", files[0], "--stream", amplifier.name))
    ours.wait_for("Recording")
    names = [amplifier.name, *(("facecar-markers", "facecar-log") if in_sitting else ())]
    theirs = Said(spawn(labrecorder, files[1], *(f'name="{name}"' for name in names)))
    theirs.wait_for("Starting the recording")
    recorders = descendant(ours.process, is_recorder), psutil.Process(theirs.process.pid)
    time.sleep(SETTLING_S)
    first = amplifier.last_sent
    before = np.array([processor_s(recorder) for recorder in recorders])
    time.sleep(TURN_S)
    last = amplifier.last_sent
    used = [processor_s(recorder) for recorder in recorders] - before
    time.sleep(1)  # LabRecorder does not fetch the last samples when it stops.
    press_enter(theirs.process)
    if in_sitting:
        press_enter(ours.process)
    else:
        ours.process.terminate()
    for said, file in zip((ours, theirs), files, strict=True):
        said.to_the_end()
        counts = last_channel(file)[1]
        assert np.array_equal(counts[(counts >= first) & (counts <= last)], np.arange(first, last + 1)), file
        file.unlink()
    return used / TURN_S


def compare(labrecorder, channels, rate, in_sitting, turns):
    with bench() as (folder, spawn):
        amplifier = CountingAmplifier(spawn, folder, rate, channels)
        shares = np.array([shares_of_a_core(labrecorder, amplifier, folder, spawn, in_sitting) for _ in range(turns)])
    ours, theirs = shares.mean(axis=0)
    print(
        f"{channels} × {rate} Hz, {'in a sitting' if in_sitting else 'facecar record'}: {ours:.2%} of a core, "
        f"LabRecorder {theirs:.2%}: {ours / theirs:.2f} times {np.round(shares[:, 0] / shares[:, 1], 2)}",
        flush=True,
    )


if __name__ == "__main__":
    compare(sys.argv[1], 64, 5000, in_sitting=True, turns=int(sys.argv[2]) if sys.argv[2:] else 3)
    compare(sys.argv[1], 64, 5000, in_sitting=False, turns=1)
    compare(sys.argv[1], 256, 20_000, in_sitting=True, turns=1)
    compare(sys.argv[1], 256, 20_000, in_sitting=False, turns=1)
    print("Every file held every sample, in order.")
