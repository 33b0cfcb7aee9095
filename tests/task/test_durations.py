"""Each paradigm on a modelled screen that stalls once, either as an image should end or in the middle of it."""

from pathlib import Path

import pytest

from facecar.settings import SETTINGS
from facecar.task.concealed.presentation import ConcealedPresenter
from facecar.task.dealing import deal
from facecar.task.durations import had_wrong_duration
from facecar.task.emotion import plan as emotion
from facecar.task.emotion.presentation import EmotionPresenter
from facecar.task.facecar import plan as facecar
from facecar.task.facecar.presentation import FaceCarPresenter
from facecar.task.facecar.wording import Wording
from facecar.task.speller import plan as speller
from facecar.task.speller.presentation import SpellerPresenter
from tests.companions import FEELINGS
from tests.model_screen import WINDOW, Sitting

TASKS = {
    "facecar": {"runs": 1, "trials": 6, "practice_trials": 0},
    "concealed": {"image_s": 0.2},
    "emotion": {"runs": 1, "repeats": 1, "picture_s": 0.2, "dark_s": 12},
    "speller": {"copy_text": "abc", "repetitions": 2, "free_letters": 0, "flash_s": 0.2},
}
FRAMES = 12


def runs_and_presenter(settings):
    task = settings.task
    texts = settings.texts.shown
    if settings.paradigm == "facecar":
        runs = facecar.plan_runs(task, 2, 0)
        return runs, FaceCarPresenter(WINDOW, Wording(texts, task, {"face": "j", "car": "k"}), runs, Path(), [])
    if settings.paradigm == "concealed":
        return deal(6, 1, 1, 0), ConcealedPresenter(WINDOW, task, texts, [Path("face.bmp")] * 6, False, [])
    if settings.paradigm == "emotion":
        runs = emotion.plan_runs(task, dict.fromkeys(FEELINGS, tuple("abcde")), 0)
        return runs, EmotionPresenter(WINDOW, task, texts, Path(), [])
    return speller.plan_runs(task, 0), SpellerPresenter(WINDOW, task, texts, list, [])


def sit(paradigm, late_frame, vsync_hz):
    """The stall hits the second trial's image, or its third picture, or its fifth flash."""

    def react(event):
        is_target = event.name == "stimulus" and event.details["trial"] == 2 and event.details.get("flash", 5) == 5
        if is_target:
            earlier_frames = 2 * FRAMES if paradigm == "emotion" else 0
            sitting.stalls[sitting.flips + earlier_frames + late_frame] = 1 / 60
        return {"stimulus": ("j", 0.5), "question": ("3", 0.5)}.get(event.name)

    settings = SETTINGS[paradigm](task=TASKS[paradigm])
    sitting = Sitting(react)
    sitting.vsync_hz = vsync_hz
    screen = {"pacing": "vsync" if vsync_hz else "timer", "refresh_hz": 60}
    return sitting.run(*runs_and_presenter(settings)).ledger.rows, {"settings": settings.model_dump(), "screen": screen}


@pytest.mark.parametrize("paradigm", TASKS)
@pytest.mark.parametrize("vsync_hz", [60, None])
@pytest.mark.parametrize(("late_frame", "marked"), [(FRAMES, [2]), (FRAMES // 2, [])])
def test_only_a_drop_that_changes_the_duration_marks_its_trial(paradigm, vsync_hz, late_frame, marked):
    rows, first_entry = sit(paradigm, late_frame, vsync_hz)
    assert [row["trial"] for row in rows if row["dropped_frames"]] == [2]
    assert [row["trial"] for row in rows if row["wrong_duration"]] == marked

    as_in_1_0_0 = [{name: value for name, value in row.items() if not name.startswith("wrong_")} for row in rows]
    verdicts = [had_wrong_duration(row, first_entry) for row in as_in_1_0_0]
    if paradigm == "speller":
        assert [row["wrong_flashes"] for row in rows] == [None, "5" if marked else None, None]
        assert set(verdicts) == {None}
    else:
        assert verdicts == [row["wrong_duration"] for row in rows]
