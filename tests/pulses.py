"""A marker and a pulse that were sent together, through the recorder and the analysis's reader."""

import sys
import time
import uuid

import numpy as np

from facecar.acquisition import lsl
from facecar.acquisition.discovery import find_eeg
from facecar.acquisition.events import Event, EventOutlets
from facecar.acquisition.recorder import RecordingJob, start_recorder
from facecar.acquisition.roster import Selection
from facecar.acquisition.settings import AcquisitionSettings
from facecar.analysis.readers.formats import read_recording

# It samples on the true clock, a little fast, but stamps with its own. Only the system call escapes faketime.
AMPLIFIER = """
import ctypes, platform, sys, time
import numpy as np, pylsl

def true_clock(now=(ctypes.c_long * 2)(), call=ctypes.CDLL("libc.so.6").syscall):
    call({"x86_64": 228, "aarch64": 113}[platform.machine()], 1, now)
    return now[0] + now[1] / 1e9

info = pylsl.StreamInfo(sys.argv[1], "EEG", 1, 5000, "float32", sys.argv[1])
info.set_channel_labels(["Cz"])
info.set_channel_units("microvolts")
outlet, rng = pylsl.StreamOutlet(info), np.random.default_rng(0)
dropout, *pulses = map(float, input().split())
start, sent, rate = true_clock(), 0, 5000.06
while True:
    time.sleep(0.02)
    readings = [(true_clock(), pylsl.local_clock(), true_clock()) for _ in range(5)]
    before, own, after = min(readings, key=lambda reading: reading[2] - reading[0])
    times = start + np.arange(sent, int((before - start) * rate)) / rate
    sent += len(times)
    times = times[(times < dropout) | (times > dropout + 0.3)]
    pulse = (np.abs(times[:, None] - np.array(pulses) - 0.01) <= 0.01).any(axis=1)
    if len(times):
        stamps = times + own - (before + after) / 2
        outlet.push_chunk((500 * pulse + rng.normal(0, 5, len(times)))[:, None], stamps.tolist())
"""


def misalignments_ms(spawn, path, clock, seconds):
    """By stretch of EEG. `clock` is the amplifier's, as faketime writes it."""
    name, events = uuid.uuid4().hex, EventOutlets()
    amplifier = spawn("faketime", "-m", "-f", clock, sys.executable, "-c", AMPLIFIER, name)
    selection = Selection([find_eeg(AcquisitionSettings(stream=name, wait_s=30)), events.markers_address])
    with start_recorder(RecordingJob(path, selection)) as recorder:
        recorder.wait_until_ready()
        dropout = lsl.clock() + 0.5 + seconds / 2
        pulses = np.concatenate(
            [dropout - np.arange(0.05, seconds / 2, 0.4)[::-1], dropout + np.arange(0.35, seconds / 2, 0.4)]
        )
        print(dropout, *pulses, file=amplifier.stdin, flush=True)
        for moment in pulses:
            time.sleep(max(0, moment - lsl.clock()))
            events.send(Event("pulse", moment, 1))
        time.sleep(0.2)
        recorder.stop()
    recording, errors = read_recording(path, {"1": "pulse"}), []
    for number, segment in enumerate(recording.segments):
        edges = (1 + np.flatnonzero(np.diff((segment.get_data()[0] > 250e-6).astype(int)) > 0)) / segment.rate
        errors.append(1000 * (edges - recording.trials.query(f"segment == {number}")["onset_s"].to_numpy()))
    assert sum(map(len, errors)) == len(pulses)
    return errors
