"""A sitting without its window: the recorder, driven and watched as the supervisor does it, and a trial's markers.

python -m benchmarks.recorder_sitting STREAM FILE

It records until a line comes on its input.
"""

import sys
import threading
from contextlib import closing
from itertools import count
from pathlib import Path

from facecar.acquisition import lsl
from facecar.acquisition.discovery import find_eeg
from facecar.acquisition.events import Event, EventOutlets
from facecar.acquisition.recorder import RecordingJob
from facecar.acquisition.roster import Selection
from facecar.acquisition.settings import AcquisitionSettings
from facecar.sitting.recording import Recording
from facecar.task.signals import Signals

ROUND_S = 0.05
ROUNDS_PER_MARKER = 10
"""A face/car trial has four markers in about two seconds."""


def main(stream, path):
    settings = AcquisitionSettings(stream=stream)
    eeg = find_eeg(settings)
    outlets = EventOutlets()
    signals = Signals()
    job = RecordingJob(path, Selection([eeg, outlets.markers_address, outlets.log_address], [stream]), settings)
    paths = (path.with_suffix(f".{part}.xdf") if part else path for part in count())
    is_over = threading.Event()
    threading.Thread(target=lambda: (sys.stdin.readline(), is_over.set()), daemon=True).start()
    with closing(Recording(job, paths.__next__, outlets, signals, {})) as recording:
        recording.begin({})
        print("Recording", flush=True)
        told = ""
        for number in count():
            if is_over.wait(ROUND_S):
                break
            recording.poll()
            if signals.trouble and signals.trouble != told:
                print(f"ALARM at {lsl.clock()}: {signals.trouble}", flush=True)
            told = signals.trouble
            if number % ROUNDS_PER_MARKER == 0:
                outlets.send(Event("stimulus", lsl.clock(), 11, {"run": 1, "trial": number}))
        recording.finish()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
