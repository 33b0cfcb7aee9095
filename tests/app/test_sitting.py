"""Whole sittings, as separate processes with a real window, real LSL and real key presses."""

import math
import os
import re
import signal
import sys
import time
import uuid
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageGrab

from facecar.acquisition import lsl
from facecar.acquisition.xdf_reader import read_xdf
from tests.counting_amplifier import CountingAmplifier
from tests.processes import Said
from tests.recordings import load_streams, log_of
from tests.studies import FACECAR, SCREEN_PX, on_display, press, refusal, small_study, succeed, wait_for

PLAY = """
import sys
from mne_lsl.player import PlayerLSL
with PlayerLSL(sys.argv[1], chunk_size=20, name=sys.argv[2]):
    input()
"""
WIDTH_CM, DISTANCE_CM = 48, 65


def pixels(degrees):
    return DISTANCE_CM * math.tan(math.radians(degrees)) * SCREEN_PX[0] / WIDTH_CM


@dataclass
class Shot:
    began: float
    grey: np.ndarray
    ended: float

    def __post_init__(self):
        rows, columns = (np.flatnonzero(self.grey.any(axis=axis)) for axis in (1, 0))
        if len(rows):
            self.lit = self.grey[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            self.left, self.right = columns[0] - SCREEN_PX[0] / 2, columns[-1] + 1 - SCREEN_PX[0] / 2
            self.middle = (rows[0] + rows[-1] + 1 - SCREEN_PX[1]) / 2

    @property
    def shows(self):
        if not self.grey.any():
            return "nothing"
        if self.left * self.right > 0:
            return "image"
        height, width = self.lit.shape
        if not np.isin(self.lit, (0, 255)).all():
            return "text" if height > 60 else "word"
        return "arrow" if width > 1.5 * height else "cross"


class Watcher:
    """Follows the sitting by its pixels alone."""

    def __init__(self, screen, process):
        self.screen, self.process, self.last, self.before = screen, process, None, None

    def until(self, what):
        def look():
            shot = Shot(lsl.clock(), np.asarray(ImageGrab.grab(xdisplay=self.screen).convert("L")), lsl.clock())
            self.before, self.last = self.last, shot
            return shot.shows == what

        wait_for(look, self.process)
        return self.last

    def settled(self, what):
        """A screenshot can catch a frame half drawn; the next cannot."""
        self.until(what)
        return self.until(what)

    def pass_text(self):
        self.until("text")
        time.sleep(0.8)
        press(self.screen, "space")


def check_arrow(shot, cue):
    assert (shot.left, shot.right, shot.middle) == pytest.approx((-pixels(1), pixels(1), 0), abs=1.6)
    heights = (shot.lit > 0).sum(axis=0)
    heads = [half.max() > 2 * heights[len(heights) // 2] for half in np.array_split(heights, 2)]
    assert heads == [cue != "right", cue != "left"]


def check_image(shot, side, file):
    near, far = pixels(11 - 4.5), pixels(11 + 4.5)
    assert (shot.left, shot.right) == pytest.approx((near, far) if side == "right" else (-far, -near), abs=1)
    assert (shot.lit.shape[0], shot.middle) == pytest.approx((far - near, 0), abs=1.1)
    with Image.open(file) as image:
        expected = np.asarray(image.resize(shot.lit.shape[::-1], Image.Resampling.BILINEAR))
    assert np.abs(shot.lit.astype(int) - expected).mean() < 3  # The right file, upright, in its own grey values.


@pytest.mark.timeout(240)
def test_a_sitting_against_mne_lsls_player_answered_on_the_keyboard(tmp_path, screen, spawn):
    source = np.random.default_rng(0).normal(0, 1e-5, (4, 250 * 240))
    info = mne.create_info(["TP9", "TP10", "PO7", "P8"], 250, "eeg")
    mne.io.RawArray(source, info).save(tmp_path / "source_raw.fif", fmt="double")
    name = uuid.uuid4().hex
    spawn(sys.executable, "-c", PLAY, tmp_path / "source_raw.fif", name)
    study = small_study(
        tmp_path / "study",
        monitor={"width_cm": WIDTH_CM, "distance_cm": DISTANCE_CM},
        acquisition={"stream": name, "wait_s": 60},
        task={"trials": 8, "practice_trials": 1, "image_s": 0.7},
    )
    process = spawn(*FACECAR, "run", study.folder, "--participant", "02", "--override", "vsync", env=on_display(screen))
    watcher, seen, keys = Watcher(screen, process), [], "jjkjkkjjk"
    for key in "jk":  # The check of the keys.
        watcher.until("word")
        time.sleep(0.3)
        press(screen, "x", key)
    for number, key in enumerate(keys):
        if number in (0, 1, 5):
            watcher.pass_text()
        arrow = watcher.settled("arrow")
        press(screen, "j", "k")  # Before the image, these are no answers.
        watcher.until("image")
        appeared = (watcher.before.began, watcher.last.ended)
        image = watcher.settled("image")
        watcher.until("cross")
        press(screen, "x")
        began = lsl.clock()
        press(screen, key)
        seen.append((arrow, image, appeared, (began, lsl.clock())))
        if number == 0:
            watcher.until("word")
    said = process.communicate()[0]
    assert process.returncode == 0, said
    assert "Finished after 8 trials" in said
    assert "a timer paces the frames" in said
    assert re.search(r"250.00 Hz, no gap.\n  Markers +42 of 42 markers", said), said
    assert said.endswith(next(study.folder.rglob("*_summary.txt")).read_text(encoding="utf-8"))

    (recording,) = (study.folder / "data" / "sub-02").glob("*.xdf")
    streams = load_streams(recording)
    log = log_of(streams)
    rows = [entry for entry in log if entry["event"] == "trial"]
    assert [row["run"] for row in rows] == [0, 1, 1, 1, 1, 2, 2, 2, 2]
    assert {row["cue"] for row in rows} == {"left", "right", "both"}
    onsets, answers = ([entry["time"] for entry in log if entry["event"] == kind] for kind in ("stimulus", "answer"))
    codes = []
    for row, key, onset, answered, (arrow, image, appeared, pressed) in zip(
        rows, keys, onsets, answers, seen, strict=True
    ):
        check_arrow(arrow, row["cue"])
        check_image(image, row["side"], study.stimuli / row["image"])
        assert appeared[0] < onset < appeared[1] + 0.05
        assert pressed[0] < answered < pressed[1] + 0.05
        assert row["rt_s"] == pytest.approx(answered - onset, abs=0.001)
        answer = {"k": "face", "j": "car"}[key]  # An even participant.
        assert (row["key"], row["answer"], row["correct"]) == (key, answer, row["image"].startswith(answer))
        cue, image_code = (
            74 + ["left", "right", "both"].index(row["cue"]),
            10 * row["condition"] + (row["side"] == "right"),
        )
        codes += [code + 100 * (row["run"] == 0) for code in (cue, image_code, 73, 5 + (answer == "face"))]
    assert [int(code) for (code,) in streams["facecar-markers"]["time_series"] if int(code) % 100 < 90] == codes

    assert log[0]["settings"] == study.settings.model_dump(mode="json")
    assert log[0].keys() >= {"seed", "versions", "screen", "keys", "stimuli"}
    assert (log[0]["simulated"], log[-1]["event"], log[-1]["completed"]) == (False, "end", True)
    table = pd.read_csv(next(recording.parent.glob("*_trials.tsv")), sep="\t")
    logged = pd.DataFrame(rows).assign(interrupted=np.nan, simulated=False, format_version=1)
    pd.testing.assert_frame_equal(table, logged[table.columns])

    eeg = streams[name]
    first = np.flatnonzero(source[0] == eeg["time_series"][0, 0])[0]
    np.testing.assert_array_equal(eeg["time_series"], source.T[first : first + len(eeg["time_series"])])
    assert eeg["time_stamps"][0] < onsets[0] - 1.05
    assert eeg["time_stamps"][-1] > onsets[-1] + 1.95

    (tmp_path / "alone.xdf").write_bytes(recording.read_bytes())
    succeed("analyze", tmp_path / "alone.xdf", "--out", tmp_path / "out")
    assert len(mne.read_epochs(tmp_path / "out" / "sub-02-epo.fif")) == sum(row["correct"] for row in rows[1:])


def test_ctrl_c_leaves_a_whole_recording(tmp_path, screen, spawn):
    small_study(tmp_path, task={"practice_trials": 0})
    command = (*FACECAR, "run", tmp_path, "--participant", "01", "--simulate")
    process = spawn(*command, env=on_display(screen), start_new_session=True)
    wait_for(lambda: any(len(file.read_text().splitlines()) > 2 for file in tmp_path.rglob("*_trials.tsv")), process)
    os.killpg(process.pid, signal.SIGINT)
    said = process.communicate()[0]
    assert (process.returncode, "Traceback" in said) == (0, False), said

    (recording,) = (tmp_path / "simulated").rglob("*.xdf")
    file, log = read_xdf(recording), log_of(load_streams(recording))
    finished = sum(entry["event"] == "trial" for entry in log)
    assert f"Stopped after {finished} trials" in said
    assert f"To go on: facecar run {tmp_path} --participant 01 --resume --simulate" in said
    assert (file.problems, file.header["simulated"], log[-1]["completed"]) == ([], "true", False)
    assert file.streams[0].stamps[-1:][0] > max(entry["time"] for entry in log if entry["event"] == "stimulus") + 1.95


def test_a_sitting_can_be_stopped_while_it_waits_for_the_eeg(tmp_path, screen, spawn):
    amplifier = spawn(*FACECAR, "simulate")
    small_study(tmp_path, acquisition={"stream": Said(amplifier).wait_for('source id "(.*)"')})
    said = Said(spawn(*FACECAR, "run", tmp_path, "--participant", "01", "--override", "keys", env=on_display(screen)))
    said.wait_for("Showing the instructions")
    amplifier.kill()
    said.wait_for("Paused")
    press(screen, "Escape")
    assert re.search(r"Stopped after 0 trials of 32. SIMULATED(?s:.*)The task paused: No EEG", said.to_the_end())
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"monitor": {"screen": 3}}, "There is no screen 3"),
        ({"task": {"keys": ["j", "enter"]}}, 'No key is called "enter"'),
    ],
)
def test_a_window_or_key_that_does_not_exist_is_refused(tmp_path, screen, sections, message):
    small_study(tmp_path, acquisition={"stream": "absent", "wait_s": 0.1}, **sections)
    assert message in refusal("check", tmp_path, env=on_display(screen))


def test_a_failed_check_ends_the_run_before_anything_is_recorded(tmp_path, screen, spawn):
    small_study(tmp_path, acquisition={"stream": CountingAmplifier(spawn, tmp_path).name}, monitor={"width_cm": 30})
    said = refusal("run", tmp_path, "--participant", "01", env=on_display(screen))
    assert "add --override vsync --override fit." in said
    assert not (tmp_path / "data").exists()
