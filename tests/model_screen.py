"""No virtual display has vsync, so screens with it are modelled here, on a clock that the test turns."""

import math
from types import SimpleNamespace

from facecar.task.frames import FrameClock, Timebase
from facecar.task.keys import KeyPress
from facecar.task.ledger import Ledger
from facecar.task.runner import Runner
from facecar.task.signals import Signals
from facecar.task.stage import Stage

NOTHING = SimpleNamespace(draw=lambda: None)
WINDOW = SimpleNamespace(**dict.fromkeys(("text", "shape", "image", "preload"), lambda *_: NOTHING))


class Screen:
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
        return Stage(FrameClock(self.timebase, self.vsync_hz or 60, self.vsync_hz), [self], listeners, Signals())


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
