"""Run a facecar command with clocks around the parts of each frame. It needs Linux.

    python -m benchmarks.frame_probe READINGS.npy run STUDY ...

The readings have the shape frames × MOMENTS × CLOCKS, and cover every frame of every run.
"""

import ctypes
import os
import resource
import sys
import threading
import time
from array import array
from contextlib import suppress

import numpy as np

MOMENTS = ("previous frame shown", "work done", "drawn", "deadline reached", "shown")
CLOCKS = ("wall", "processor", "run queue", "sleeps", "other threads", "overslept", "dropped")


class Probe:
    """It keeps the interpreter's lock while it reads, so that it invites no other thread in."""

    def __init__(self):
        self.readings = array("d")
        self.is_in_a_run = False
        self.overslept_s = 0.0
        """By how much the task has woken after its deadlines, in all."""
        self._schedstat = os.open("/proc/thread-self/schedstat", os.O_RDONLY)
        self._buffer = ctypes.create_string_buffer(96)
        self._pread = ctypes.PyDLL(None).pread
        self._thread_times = {}
        self._frame = []

    def read(self, dropped=0):
        """Note every clock at one of the frame's moments."""
        length = self._pread(self._schedstat, self._buffer, ctypes.c_size_t(96), ctypes.c_long(0))
        queued_s = int(self._buffer.raw[:length].split()[1]) / 1e9
        sleeps = resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw
        self._frame += (time.monotonic(), time.thread_time(), queued_s, sleeps)
        self._frame += (self._other_threads_s(), self.overslept_s, dropped)

    def end_frame(self, dropped):
        """The end of one frame is the start of the next, so no moment goes uncounted."""
        self.read(dropped)
        if self.is_in_a_run and len(self._frame) == len(MOMENTS) * len(CLOCKS):
            self.readings.extend(self._frame)
        self._frame = self._frame[-len(CLOCKS) :]

    def _other_threads_s(self):
        """The processor time of all other Python threads. Only these can hold the interpreter's lock."""
        for thread in threading.enumerate():
            if thread is not threading.main_thread() and thread.native_id:
                # Linux's id of a thread's clock. Unlike pthread_getcpuclockid, it is safe once the thread has ended.
                with suppress(OSError):
                    self._thread_times[thread.native_id] = time.clock_gettime(~thread.native_id << 3 | 6)
        return sum(self._thread_times.values())


def attach(probe):
    from facecar.task.frames import FrameClock
    from facecar.task.runner import Runner
    from facecar.task.stage import Stage

    draw_and_flip = Stage._flip
    wait_until = FrameClock.wait_until
    present_run = Runner._run

    def timed_flip(stage):
        probe.read()
        shown = draw_and_flip(stage)
        probe.end_frame(stage.frames.dropped)
        return shown

    def timed_wait(frames, deadline):
        probe.read()
        due = max(deadline, time.monotonic())  # On Linux this is LSL's clock.
        wait_until(frames, deadline)
        probe.overslept_s += time.monotonic() - due
        probe.read()

    def timed_run(runner, run):
        probe.is_in_a_run = True
        try:
            present_run(runner, run)
        finally:
            probe.is_in_a_run = False

    Stage._flip = timed_flip
    FrameClock.wait_until = timed_wait
    Runner._run = timed_run


def main():
    from facecar import cli

    path = sys.argv.pop(1)
    probe = Probe()
    attach(probe)
    try:
        cli.main()
    finally:
        np.save(path, np.reshape(probe.readings, (-1, len(MOMENTS), len(CLOCKS))))


if __name__ == "__main__":
    main()
