"""What killing a sitting's recorder costs, and how soon a sitting raises the alarm when the amplifier stops.

python -m benchmarks.recorder_kills [TIMES]
"""

import random
import sys
import time

import numpy as np
import psutil

from benchmarks.harness import bench
from facecar.acquisition import lsl
from tests.counting_amplifier import CountingAmplifier
from tests.faults import counts_in, streams_of
from tests.processes import Said, descendant, is_recorder


def holds_open(path):
    return lambda process: is_recorder(process) and any(file.path == str(path) for file in process.open_files())


def main(times):
    moments = random.Random(0)
    alarms_s = []
    sent = {}
    with bench() as (folder, spawn):
        amplifier = CountingAmplifier(spawn, folder, rate=5000, channels=64)
        sending = psutil.Process(amplifier.process.pid)
        said = Said(spawn(sys.executable, "-m", "benchmarks.recorder_sitting", amplifier.name, folder / "a.xdf"))
        said.wait_for("Recording")
        for _ in range(times):
            time.sleep(moments.uniform(2, 2.5))
            alarms = said.text.count("No EEG")
            sending.suspend()
            stopped = lsl.clock()
            alarms_s.append(float(said.wait_for(r"ALARM at (\S+): No EEG", times=alarms + 1)) - stopped)
            sending.resume()
        for part in range(times):
            path = folder / (f"a.{part}.xdf" if part else "a.xdf")
            while not path.exists():
                time.sleep(0.05)
            recorder = descendant(said.process, holds_open(path))
            time.sleep(moments.uniform(1, 1.5))
            recorder.kill()
            sent[path] = amplifier.last_sent
        lost = [last - counts_in(streams_of(path, folder), amplifier)[-1] for path, last in sent.items()]
    lost_s = np.maximum(0, lost) / amplifier.rate
    for what, seconds in (("Lost when the recorder is killed", lost_s), ("From silence to the alarm", alarms_s)):
        print(f"{what}, {times} times: {1000 * np.median(seconds):.0f} ms (median), {1000 * max(seconds):.0f} at most")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
