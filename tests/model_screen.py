"""No virtual display has vsync, so screens with it are modelled here, on a clock that the test turns."""

import math
from types import SimpleNamespace

import numpy as np

from facecar.task.frames import FrameClock, Timebase
from facecar.task.keys import KeyPress
from facecar.task.ledger import Ledger
from facecar.task.runner import Runner
from facecar.task.signals import Signals
from facecar.task.stage import Stage

NOTHING = SimpleNamespace(draw=lambda: None)
WINDOW = SimpleNamespace(**dict.fromkeys(("text", "shape", "image", "preload"), lambda *_: NOTHING))


def srgb_luminance(greys):
    """The cd/m² of a screen that follows IEC 61966-2-1, which is no pure power law, and whose black glows."""
    levels = np.asarray(greys) / 255
    return 0.4 + 119.6 * np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def photometer_readings():
    return [[grey, round(float(srgb_luminance(grey)), 1)] for grey in (*range(0, 255, 32), 255)]


class Screen:
    device_trouble = ""

    def __init__(self, vsync_hz, drawing_s=0.003):
        self.time, self.flips, self.stalls, self.keys = 0.0, 0, {}, []
        self.vsync_hz, self.drawing_s = vsync_hz, drawing_s
        self.timebase = Timebase(self.flip, lambda: self.time, self.sleep)

    def sleep(self, seconds):
        self.time += max(seconds, 1e-5)

    def flip(self):
        self.flips += 1
        self.time += self.drawing_s + self.stalls.get(self.flips, 0)
        if self.vsync_hz:
            self.time = math.ceil(self.time * self.vsync_hz) / self.vsync_hz
        return self.time

    def presses(self):
        due = [key for key in self.keys if key.time <= self.time]
        self.keys = [key for key in self.keys if key not in due]
        return due

    def stage(self, *listeners):
        frames = FrameClock(self.timebase, self.vsync_hz or 60, self.vsync_hz)
        return Stage(frames, [self], listeners, Signals(), lambda: self.device_trouble)


class Sitting(Screen):
    """`meddle` is called at each frame, and `answer` with each event."""

    def __init__(self, answer=lambda event: None, meddle=lambda sitting: None):
        super().__init__(60)
        self.answer, self.meddle, self.events = answer, meddle, []

    def run(self, runs, presenter, decoder="none", epoch_s=(0, 1), most_runs=None):
        self.ledger = Ledger(runs, epoch_s)
        stage = self.stage(self.events.append, self.ledger.showings.watch, self.react)
        self.signals, stage.signals.decoder = stage.signals, decoder
        self.completed = Runner(self.ledger, presenter, stage, lambda: None, 0.5).run(most_runs)
        return self

    def flip(self):
        self.meddle(self)
        return super().flip()

    def react(self, event):
        if press := ("x", 1) if event.name == "prompt" else self.answer(event):
            self.keys.append(KeyPress(press[0], event.time + press[1]))

    def named(self, name):
        return [event for event in self.events if event.name == name]
