"""An amplifier that shares no code with facecar. Its last channel counts the samples since `zero` on LSL's clock."""

import argparse
import os
import sys
import time
import uuid
from pathlib import Path

import numpy as np
import pylsl

LABELS = ("TP9", "TP10", "PO7", "P8")


def stream(name, rate, channels, zero, ledger):
    info = pylsl.StreamInfo(name, "EEG", channels, rate, "float32", uuid.uuid4().hex)
    info.set_channel_labels([*LABELS, *(f"E{number}" for number in range(channels - len(LABELS) - 1)), "counter"])
    info.set_channel_units("microvolts")
    outlet, noise = pylsl.StreamOutlet(info), np.random.default_rng(0).normal(0, 8, (10_007, channels)).astype("f4")
    sent = int((pylsl.local_clock() - zero) * rate)
    with ledger.open("wb", buffering=0) as file:
        while True:
            time.sleep(0.01)
            counts = np.arange(sent, int((pylsl.local_clock() - zero) * rate))
            if len(counts):
                block = noise[counts % len(noise)]
                block[:, -1], sent = counts, int(counts[-1]) + 1
                outlet.push_chunk(block, zero + counts[-1] / rate)
                file.seek(0)
                file.write((sent - 1).to_bytes(8))


class CountingAmplifier:
    """Each start has a new source id, as with some amplifiers' programs."""

    def __init__(self, spawn, folder, rate=1000, channels=5, name=None):
        self.name, self.rate, self.zero = name or uuid.uuid4().hex, rate, pylsl.local_clock()
        self._spawn, self._ledger = spawn, folder / "last-sent"
        self._command = (sys.executable, __file__, self.name, rate, channels, self.zero, self._ledger)
        self.start()

    def start(self):
        self.process = self._spawn(*self._command)

    @property
    def last_sent(self):
        return int.from_bytes(self._ledger.read_bytes())


if __name__ == "__main__":
    assert Path(os.environ["LSLAPICFG"]).is_file(), "Without it, LSL would search the whole network."
    parser = argparse.ArgumentParser()
    for argument, kind in {"name": str, "rate": int, "channels": int, "zero": float, "ledger": Path}.items():
        parser.add_argument(argument, type=kind)
    stream(**vars(parser.parse_args()))
