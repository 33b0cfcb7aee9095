"""288 simulated trials at 64 channels × 5 kHz: the task alone, recorded, and recorded with the view open.

Each takes nine minutes. Name some of alone, recorded and watched to run only those.
"""

import os
import sys
from contextlib import ExitStack

import numpy as np
import pandas as pd
import psutil

from benchmarks.harness import bench, follow, last_channel
from facecar.checks.findings import Checklist
from facecar.design import Means, Photographs, paradigm_of
from facecar.display import start_xvfb
from facecar.participant import Participant
from facecar.settings import FaceCarSettings
from facecar.sitting.plan import new_plan
from facecar.sitting.rig import Rig
from facecar.study import Study
from facecar.task.runner import Runner
from tests.browser import headless_chromium
from tests.processes import Said, descendant, is_recorder, listens
from tests.studies import FACECAR, SCREEN_PX

RATE = 5000


def report_frames(table):
    lasted, dropped = 1000 * table["image_duration_s"], table["dropped_frames"]
    print(f"  {len(table)} trials; {dropped.sum()} dropped frames in {np.count_nonzero(dropped)} of them")
    print(f"  {table['wrong_duration'].sum()} images had the wrong duration")
    print("  by tenth of the sitting:", *(tenth.sum() for tenth in np.array_split(dropped.to_numpy(), 10)))
    print(f"  images lasted {lasted.mean():.1f} ms (SD {lasted.std():.1f}, {lasted.min():.0f} to {lasted.max():.0f})")


def present_alone(study):
    """The same window and trials, with no amplifier, recorder or view."""
    plan = new_plan(study, Participant("alone"), simulated=True)
    with Rig(study, simulate=True, checklist=Checklist()) as rig:
        rig.open_window()
        stage = rig.stage([plan.ledger.showings.watch], plan.design.simulated_keys)
        presenter = plan.design.presenter(Means(rig.window, rig.speaker, lambda: plan.ledger.rows))
        Runner(plan.ledger, presenter, stage, lambda: None, rig.acquisition.stall_s).run()
    report_frames(pd.DataFrame(plan.ledger.rows))


def record(study, spawn, name):
    said = Said(spawn(*FACECAR, "run", study.folder, "--participant", name, "--simulate"))
    url = said.wait_for(r"view: (\S+)")
    with ExitStack() as stack:
        if name == "watched":
            page = stack.enter_context(headless_chromium()).new_page()
            page.goto(url)
        said.wait_for("Run 1 of")
        task = said.process
        processes = {
            "task": psutil.Process(task.pid),
            "recorder": descendant(task, is_recorder),
            "view": descendant(task, listens),
        }
        follow(processes, lambda: "Trial 288 of" in said.text)
        summary = said.to_the_end()
        if name == "watched":
            print(f"  the page ended at {page.locator('#trials').inner_text()}")
    (recording,) = study.folder.glob(f"simulated/sub-{name}/*.xdf")
    stamps = last_channel(recording)[0]
    # The simulated amplifier stamps each sample with its number over the rate.
    print(f"  {len(stamps):,} samples; steps other than one: {np.count_nonzero(np.rint(np.diff(stamps) * RATE) != 1)}")
    print(*(line for line in summary.splitlines() if line.startswith(("  Markers", " ALARM"))), sep="\n")
    report_frames(pd.read_csv(next(recording.parent.glob("*_trials.tsv")), sep="\t"))


def main():
    with bench() as (folder, spawn):
        settings = FaceCarSettings.model_validate({"simulation": {"rate_hz": RATE}, "task": {"practice_trials": 0}})
        paradigm_of(study := Study.create(folder / "study", settings)).make_stimuli(Photographs())
        # Alone comes last, since it raises this process's priority, which the others would inherit.
        for name in sorted(sys.argv[1:] or ("recorded", "watched", "alone"), key=lambda name: name == "alone"):
            print(name)
            _server, os.environ["DISPLAY"] = start_xvfb(SCREEN_PX, "-terminate")
            stolen = psutil.cpu_times().steal
            if name == "alone":
                present_alone(study)
            else:
                record(study, spawn, name)
            print(f"  a virtual machine's host withheld the cores for {psutil.cpu_times().steal - stolen:.1f} s")


if __name__ == "__main__":
    main()
