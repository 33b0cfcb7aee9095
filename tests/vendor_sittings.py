"""Run a sitting against each of some imitated connectors, all in real time but without a window.

LSL has 32 ports on a computer, too few for several sittings. So each gets a process and a network of its own, in which
its amplifier is also the only one. They are forked from this one, since importing takes as long as a sitting does.
"""

import ctypes
import multiprocessing
import os
import subprocess
import traceback
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from facecar.acquisition import lsl
from facecar.checks.findings import Overridable
from facecar.participant import Participant
from facecar.sitting import rig, running
from facecar.sitting.summary import summarise
from facecar.task.frames import FrameClock, Timebase
from facecar.task.keys import SimulatedParticipant
from tests.processes import spawning
from tests.studies import small_study
from tests.vendor_outlets.amplifier import IMAGE_CODES
from tests.vendor_outlets.process import VendorOutlet
from tests.vendor_outlets.variants import VARIANTS

WAVE_UV = 50
FAULTS = {"actichamp": {"lost_pulses": (3,), "spurious_pulses": {5: 64}}}
_CLONE_NEWNET = 0x40000000
_AT_ONCE = 9
_QUICK_TASK = {"practice_trials": 0, "cue_s": 0.1, "image_s": 0.1, "pause_s": (0.05, 0.2)}


class _NoWindow:
    linearisation = None
    geometry = SimpleNamespace(width_px=1280, height_px=720)

    def patch(self, _):
        return []

    def __getattr__(self, name):
        return lambda *_, **__: self


class _WindowlessRig(rig.Rig):
    """It finds, checks and records its streams and sends its triggers as ever. A simulated participant answers."""

    def open_window(self):
        self.window = _NoWindow()
        # A real screen's frames drift against an amplifier's chunks, which they would not at exactly 60 Hz.
        self.frames = FrameClock(Timebase(lsl.clock, lsl.clock), 59.3, None)

    def stage(self, listeners, reaction=None):
        def answer_soon(event):
            press = reaction(event)
            return press and replace(press, time=event.time + 0.3)

        self.keyboard.react = answer_soon
        return super().stage([*listeners, self.keyboard.watch])

    def open_view(self, *_):
        self.keyboard = _Hand()

    def check_keys(self):
        pass


class _Hand(SimulatedParticipant):
    backend = "none"

    def __init__(self):
        super().__init__(lambda event: self.react(event))


def is_timed_by_chunk(truth):
    return truth.has_triggers and not truth.has_exact_triggers


def trials_of(truth):
    """Pulses that are timed only to their chunk tell the offset only together."""
    return 24 if is_timed_by_chunk(truth) else 12


def _sit(folder, variant):
    """The study file says no more than a lab's would have to: the trigger port, and labels where there are none."""
    with spawning() as spawn:
        waves = dict.fromkeys(IMAGE_CODES, WAVE_UV)
        scenario = {"waves": waves, "waves_follow_markers": is_timed_by_chunk(VARIANTS[variant]("1", ""))}
        outlet = VendorOutlet(spawn, folder, variant, **scenario, **FAULTS.get(variant, {}))
        truth = outlet.truth
        study = small_study(
            folder / "study",
            task=_QUICK_TASK | {"trials": trials_of(truth), "runs": trials_of(truth) // 12},
            acquisition={"labels": () if truth.header_has_sites or "unicorn" in variant else truth.labels},
            triggers={"port": outlet.port or ""},
            analysis={"epochs": {"window_s": (-0.3, 1.0)}, "ica": {"from_channels": 1000}},
        )
        overrides = [Overridable.CLOCK] if variant == "muse" else []
        summarise(running.run_sitting(study, Participant("01"), overrides=overrides))


def _sit_alone(folder, variant, turns):
    folder.mkdir()
    with turns, (folder / "said.txt").open("w", encoding="utf-8") as said, redirect_stdout(said), redirect_stderr(said):
        try:
            assert ctypes.CDLL(None).unshare(_CLONE_NEWNET) == 0, "No network of its own."
            subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
            _sit(folder, variant)
        except Exception:
            traceback.print_exc()


def sit_with_each(folder, *variants):
    """Call this in a fresh process that may make network namespaces."""
    assert Path(os.environ["LSLAPICFG"]).is_file(), "Without it, LSL would search the whole network."
    running.Rig = _WindowlessRig
    rig.require_display = lambda *_, **__: None
    forking = multiprocessing.get_context("fork")
    turns = forking.Semaphore(_AT_ONCE)
    sittings = [forking.Process(target=_sit_alone, args=(Path(folder) / name, name, turns)) for name in variants]
    for sitting in sittings:
        sitting.start()
    for sitting in sittings:
        sitting.join()
