"""No virtual display has vsync, so screens with it are modelled here, on a clock that the test turns."""

import math

from facecar.task.frames import FrameClock, Timebase
from facecar.task.signals import Signals
from facecar.task.stage import Stage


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
