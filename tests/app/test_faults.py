"""Processes are killed at seeded moments, and a counter in the signal tells what that cost."""

import os
import random
import re
import signal
import sys
import time

import mne
import numpy as np
import pandas as pd
import pytest

from facecar.acquisition import lsl
from facecar.task.facecar.plan import plan_runs
from tests.counting_amplifier import CountingAmplifier
from tests.faults import counts_in, kill_and_count, streams_of
from tests.processes import Said, descendant, is_recorder
from tests.recordings import load_streams, log_of
from tests.studies import FACECAR, on_display, pressing, refusal, small_study, succeed

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The faults are made with Linux's tools.")
MOST_LOST_S = 0.25
# The test amplifier has four channels of white noise, so the statistical rejection is switched off.
ANALYSIS = {"epochs": {"improbability_z": 99}, "permutations": 19}


def table_of(folder):
    return pd.concat([pd.read_csv(file, sep="\t") for file in sorted(folder.glob("*_trials.tsv"))], ignore_index=True)


@pytest.mark.parametrize(("victim", "seed"), [("recorder", 0), ("recorder", 1), ("command", 2), ("amplifier", 3)])
def test_a_killed_process_costs_at_most_a_quarter_second(tmp_path, spawn, victim, seed):
    amplifier = CountingAmplifier(spawn, tmp_path, rate=5000, channels=64)
    assert kill_and_count(spawn, tmp_path, amplifier, victim, random.Random(seed).uniform(0.5, 1.5)) <= MOST_LOST_S


def test_the_file_is_synced_at_least_once_a_second(tmp_path, spawn):
    amplifier, trace = CountingAmplifier(spawn, tmp_path), tmp_path / "trace"
    command = (*FACECAR, "record", "--out", tmp_path / "a.xdf", "--stream", amplifier.name, "--duration", 3)
    Said(spawn("strace", "-f", "--seccomp-bpf", "-e", "trace=fsync", "-ttt", "-y", "-o", trace, *command)).to_the_end()
    synced = [float(moment) for moment in re.findall(r"([\d.]+) fsync\(\d+<[^>]*a\.xdf>", trace.read_text())]
    assert synced[-1] - synced[0] > 3
    assert np.diff(synced).max() <= 1


@pytest.mark.timeout(300)
def test_a_sitting_survives_the_death_of_each_of_its_processes(tmp_path, screen, spawn):
    amplifier, moments = CountingAmplifier(spawn, tmp_path), random.Random(0)
    task = {"trials": 12, "practice_trials": 0}
    study = small_study(tmp_path / "study", acquisition={"stream": amplifier.name}, task=task, analysis=ANALYSIS)
    folder, command = (
        study.folder / "data" / "sub-01",
        ("run", study.folder, "--participant", "01", "--override", "vsync"),
    )

    def start(*options, until=r"Run \d of"):
        said = Said(spawn(*FACECAR, *command, *options, env=on_display(screen), start_new_session=True))
        said.wait_for(until)
        return said

    def kill_after_trial(said, number, kill):
        """When that was, what the amplifier had sent, and which trials had been finished."""
        said.wait_for(f"Trial {number} of")
        time.sleep(moments.uniform(0, 1.5))
        finished = table_of(folder).dropna(subset="key")
        kill()
        return lsl.clock(), amplifier.last_sent, finished

    # No key is pressed yet, or a slow refusal would let the trials pass in which the faults must fall.
    first = start(until="asks for each answer key")
    assert "being recorded by another facecar" in refusal(*command, "--resume", env=on_display(screen))
    with pressing(screen, "jk"):
        first.wait_for(r"Run \d of")
        recorder_died = kill_after_trial(first, 3, descendant(first.process, is_recorder).kill)
        first.wait_for("ALARM: The recorder has died")
        first.wait_for("being recorded again")
        amplifier_died = kill_after_trial(first, 5, amplifier.process.kill)
        first.wait_for("ALARM: No EEG is arriving")
        first.wait_for("Paused", times=2)
        amplifier.start()
        first.wait_for("being recorded again", times=2)
        task_died = kill_after_trial(first, 7, first.process.kill)
        first.to_the_end()
        assert "add --resume" in refusal(*command, env=on_display(screen))
        second = start("--resume")
        all_died = kill_after_trial(second, 10, lambda: os.killpg(second.process.pid, signal.SIGKILL))
        second.to_the_end()
        said = start("--resume").to_the_end()
    assert "Finished after 12 trials of 12" in said

    parts = [streams_of(file, tmp_path) for file in sorted(folder.glob("*.xdf"))]
    counts, logs = [counts_in(part, amplifier) for part in parts], [log_of(part) for part in parts]
    stretches = [one for part in counts for one in np.split(part, np.flatnonzero(np.diff(part) != 1) + 1)]
    assert (len(parts), len(stretches)) == (4, 5)
    table = table_of(folder)
    for stretch, (_, sent, finished) in zip(
        stretches, (recorder_died, amplifier_died, task_died, all_died), strict=False
    ):
        assert sent - stretch[-1] <= MOST_LOST_S * amplifier.rate
        assert set(finished["onset_lsl_s"]) <= set(table.dropna(subset="key")["onset_lsl_s"])
    pauses = [entry["time"] for log in logs for entry in log + unheard(log) if entry["event"] == "pause"]
    assert any(0 < pause - recorder_died[0] < 2 for pause in pauses)
    # A silent amplifier may only have stalled, so the trial in progress ends first, and a run's last epoch too.
    assert any(0 < pause - amplifier_died[0] < 6 for pause in pauses)
    # The killed task's recorder went on until the last trial's epoch was whole, so that trial was not repeated.
    assert table.merge(task_died[2].tail(1)[["run", "trial"]])["onset_lsl_s"].max() == task_died[2]["onset_lsl_s"].max()
    assert (
        table["interrupted"].notna().sum() == sum(entry["event"] == "interrupted" for log in logs for entry in log) >= 2
    )

    succeed("analyze", study.folder, "--out", tmp_path / "out", "--until", "epochs")
    analysed = pd.read_csv(tmp_path / "out" / "sub-01_trials.tsv", sep="\t")
    used = analysed[analysed["fate"] != "shown again"]
    planned = [trial for run in plan_runs(study.settings.task, 2, logs[0][0]["seed"]).values() for trial in run]
    assert used[["run", "trial", "condition", "category", "side"]].to_numpy().tolist() == [
        [trial.run, trial.number, trial.condition, trial.category, trial.side] for trial in planned
    ]
    assert set(used["fate"]) <= {"kept", "wrong answer"}
    assert (used["answer"] == used["key"].map({"j": "face", "k": "car"})).all()
    assert len(mne.read_epochs(tmp_path / "out" / "sub-01-epo.fif")) == used["correct"].sum()
    assert "has finished every trial" in refusal(*command, "--resume", env=on_display(screen))


def unheard(log):
    return [entry for holder in log if holder["event"] == "resent" for entry in holder["entries"]]


def test_a_full_disk_stops_the_sitting_and_leaves_a_readable_file(tmp_path, screen, spawn, unshare):
    amplifier = CountingAmplifier(spawn, tmp_path, rate=2000, channels=64)
    study = small_study(tmp_path / "study", acquisition={"stream": amplifier.name}, task={"practice_trials": 0})
    (study.folder / "data").mkdir()
    on_a_small_disk = 'mount -t tmpfs -o size=3m none "$0/data"; "$@"; ended=$?; cp -r "$0/data" "$0/kept"; exit $ended'
    overrides = [word for name in ("vsync", "disk") for word in ("--override", name)]
    command = (*FACECAR, "run", study.folder, "--participant", "01", *overrides)
    with pressing(screen, "jk"):
        process = spawn(
            *unshare("--mount"), "sh", "-c", on_a_small_disk, study.folder, *command, env=on_display(screen)
        )
        said = Said(process).to_the_end()
    assert process.returncode == 1, said
    assert re.search(r"room for only 0 more minutes(?s:.*)To go on: .* --resume.*\nError: .*the disk is full", said), (
        said
    )
    (recording,) = (study.folder / "kept").rglob("*.xdf")
    streams = load_streams(recording)
    assert (np.diff(counts_in(streams, amplifier)) == 1).all()
    assert recording.stat().st_size > 2.9e6
    overridden = [check["name"] for check in log_of(streams)[0]["checks"] if check["verdict"] == "overridden"]
    assert overridden == ["disk", "vsync"]
