"""Time the work in each frame of a whole sitting, with the recorder running and the view open in Chromium.

The sitting is simulated, at 64 channels × 5 kHz, and has all 288 trials. Its cues and pauses are cut short, so it takes
four minutes, and the frames that end a trial are three times as common as in a real one. It needs Linux.
"""

import argparse
import os
import sys
import time

import numpy as np
import pandas as pd
import psutil

from benchmarks.frame_probe import CLOCKS
from benchmarks.harness import bench
from facecar.design import Photographs, paradigm_of
from facecar.display import start_xvfb
from facecar.settings import FaceCarSettings
from facecar.study import Study
from tests.browser import headless_chromium
from tests.processes import Said, descendant, is_recorder, listens
from tests.studies import SCREEN_PX

TARGET_MS = 2


def make_study(folder, trials, trigger_port):
    sections = {
        "simulation": {"rate_hz": 5000},
        "task": {"trials": trials, "practice_trials": 0, "cue_s": 0.05, "pause_s": (0, 0)},
        "triggers": {"port": trigger_port},
    }
    study = Study.create(folder / "study", FaceCarSettings.model_validate(sections))
    paradigm_of(study).make_stimuli(Photographs())
    return study


def processor_seconds(groups):
    """Give the processor time so far of each group of processes, of everything else, and what the host withheld."""
    seconds = {name: sum(sum(process.cpu_times()[:2]) for process in group) for name, group in groups.items()}
    machine = psutil.cpu_times()
    seconds["all other processes"] = machine.user + machine.nice + machine.system - sum(seconds.values())
    seconds["withheld by the host"] = machine.steal
    return pd.Series(seconds)


def sit(study, spawn, readings_path, trials):
    """Run the sitting, and return each group's share of one core."""
    screen, os.environ["DISPLAY"] = start_xvfb(SCREEN_PX, "-terminate")
    command = ("run", study.folder, "--participant", "01", "--simulate")
    said = Said(spawn(sys.executable, "-m", "benchmarks.frame_probe", readings_path, *command))
    url = said.wait_for(r"view: (\S+)")
    with headless_chromium() as browser:
        browser.new_page().goto(url)
        said.wait_for("Run 1 of")
        family = psutil.Process().children(recursive=True)
        groups = {
            "task, with its software renderer": [psutil.Process(said.process.pid)],
            "virtual screen": [psutil.Process(screen.pid)],
            "recorder": [descendant(said.process, is_recorder)],
            "view's server": [descendant(said.process, listens)],
            "Chromium": [process for process in family if "chrom" in process.name()],
        }
        began = time.monotonic()
        before = processor_seconds(groups)
        while f"Trial {trials} of" not in said.text:
            assert said.process.poll() is None, said.text
            time.sleep(0.5)
        shares = (processor_seconds(groups) - before) / (time.monotonic() - began)
        summary = said.to_the_end()
    print(*(line for line in summary.splitlines() if line.startswith(("  Images", " ALARM"))), sep="\n")
    return shares


def split_frames(readings):
    """Give each frame's parts in milliseconds, and the refreshes that it dropped."""
    steps = np.diff(readings, axis=1)
    work, drawing, waiting, flip = (pd.DataFrame(steps[:, part], columns=CLOCKS) for part in range(4))
    whole = work + drawing + waiting + flip
    # A thread that never went to sleep lost any other time to the host. If it slept, all that time counts as ours.
    asleep = (work["wall"] - work["processor"] - work["run queue"]).clip(lower=0).where(work["sleeps"] > 0, 0)
    rendering = drawing + flip
    # Drawing gives up the interpreter's lock at each call to OpenGL, so all that other threads do meanwhile is taken
    # to hold the task up. While it sleeps until its deadline, they can only do so by as much as it woke late.
    late_through_threads = waiting["other threads"].clip(upper=waiting["overslept"])
    threads = work["other threads"] + rendering["other threads"] + late_through_threads
    other_waits = (asleep - work["other threads"]).clip(lower=0)
    late_otherwise = (waiting["overslept"] - waiting["run queue"] - late_through_threads).clip(lower=0)
    seconds = {
        "processor": work["processor"],
        "processor and threads": work["processor"] + threads,
        "ours": work["processor"] + threads + other_waits,
        "wall": work["wall"],
        "rendering": rendering["wall"] - rendering["run queue"],
        "run queue": whole["run queue"],
        "host": work["wall"] - work["processor"] - work["run queue"] - asleep + late_otherwise,
    }
    return (1000 * pd.DataFrame(seconds)).assign(dropped=whole["dropped"].astype(int))


def report_times(frames):
    titles = {
        "processor": "The task's work, in processor time",
        "processor and threads": "  and our other threads', where it could delay a flip",
        "ours": "  and its waits for those threads, locks and files",
        "wall": "The task's work by the clock, with the host's share",
        "rendering": "Drawing and the flip, in software",
        "run queue": "Waiting for a core, in the whole frame",
    }
    print(f"{f'{len(frames):,} frames, in ms':<54}{'median':>8}{'99%':>8}{'99.9%':>8}{'most':>8}")
    for name, title in titles.items():
        print(f"{title:<54}" + "".join(f"{value:8.2f}" for value in frames[name].quantile([0.5, 0.99, 0.999, 1])))
    last_quarter = frames["ours"].iloc[-len(frames) // 4 :]
    print(f"In the last quarter of the sitting, the third line's 99.9% is {last_quarter.quantile(0.999):.2f} ms.")
    verdict = "met" if frames["ours"].quantile(0.999) < TARGET_MS else "MISSED"
    print(f"The target of {TARGET_MS} ms for the third line's 99.9% is {verdict}.")


def report_drops(frames):
    causes = {
        "ours": "the task's work and our threads",
        "rendering": "drawing and the flip",
        "run queue": "waiting for a core",
        "host": "the host, which withheld the core or woke the task late",
    }
    late = frames[frames["dropped"] > 0]
    largest_parts = late[list(causes)].idxmax(axis=1)
    print(f"{late['dropped'].sum()} dropped frames, by the largest part of the frame that came late:")
    for name, title in causes.items():
        print(f"  {late['dropped'][largest_parts == name].sum():5}  {title}")
    if len(late):
        ours_ms = late["ours"]
        share = ours_ms.sum() / late[list(causes)].to_numpy().sum()
        print(f"Our work and threads were {share:.0%} of the late frames' time, and {ours_ms.max():.1f} ms at most.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=288)
    trials = parser.parse_args().trials
    _box, trigger_port = os.openpty()  # Its buffer holds a whole sitting's triggers.
    with bench() as (folder, spawn):
        study = make_study(folder, trials, os.ttyname(trigger_port))
        shares = sit(study, spawn, folder / "readings.npy", trials)
        frames = split_frames(np.load(folder / "readings.npy"))
    report_times(frames)
    report_drops(frames)
    print("Shares of one core:", ", ".join(f"{name} {share:.0%}" for name, share in shares.items()))


if __name__ == "__main__":
    main()
