"""The emotion study's plan, and its presenter under the real runner on a modelled screen."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.task.emotion.plan import plan_runs
from facecar.task.emotion.presentation import EmotionPresenter
from facecar.task.emotion.settings import TaskSettings
from facecar.task.emotion.texts import Texts
from facecar.task.keys import KeyPress
from tests.companions import FEELINGS
from tests.model_screen import WINDOW, Sitting


def files(count):
    return {name: [f"{name}-{number}" for number in range(count)] for name in FEELINGS}


def rating(event):
    return ({"valence": "4", "arousal": "2"}[event.details["scale"]], 0.7) if event.name == "question" else None


def run(sitting, most_runs=None, **task):
    settings = TaskSettings(**{"runs": 1, "repeats": 1, **task})
    presenter = EmotionPresenter(WINDOW, settings, Texts(), Path(), [])
    return sitting.run(plan_runs(settings, files(5), 0), presenter, epoch_s=(-1, 12.5), most_runs=most_runs)


@given(count=st.integers(5, 200), seed=st.integers(0, 1000))
def test_the_classes_are_balanced_and_no_picture_comes_again_before_all_have(count, seed):
    runs = plan_runs(TaskSettings(), files(count), seed)
    assert [Counter(one.category for one in own) for own in runs.values()] == [dict.fromkeys(FEELINGS, 10)] * 3
    trials = [one for own in runs.values() for one in own]
    assert all(len(set(one.files)) == 5 and set(one.files) <= set(files(count)[one.category]) for one in trials)
    for name in FEELINGS:
        shown = [file for one in trials if one.category == name for file in one.files]
        assert len(set(shown[:count])) == min(count, 150)


def test_a_trial_is_a_cross_five_pictures_the_dark_and_two_ratings():
    sitting = run(Sitting(rating))
    first = sitting.events.index(sitting.named("fixation")[0])
    coded = [one for one in sitting.events[first:] if one.code][:9]
    assert [one.code for one in coded] == [73, 11 + FEELINGS.index(coded[1].details["category"]), *[20] * 4, 21, 34, 42]
    assert np.diff([one.time for one in coded]) == pytest.approx([3, *[2.5] * 5, 10.7, 1], abs=0.02)
    outcomes = {
        (one["valence"], one["arousal"], one["arousal_rt_s"], one["image_duration_s"]) for one in sitting.ledger.rows
    }
    assert outcomes == {(4, 2, 0.7, 2.5)}


def test_early_foreign_and_doubled_keys_are_no_ratings():
    def hasty(event):
        if event.name == "dark":
            sitting.keys.append(KeyPress("1", event.time + 9.9))
        if event.name == "question":
            sitting.keys += [KeyPress("7", event.time + 0.1), KeyPress("5", event.time + 0.8)]
        return rating(event)

    sitting = Sitting(hasty)
    assert [(row["valence"], row["arousal"]) for row in run(sitting).ledger.rows] == [(4, 2)] * 3


@pytest.mark.parametrize(("after_s", "attempts"), [(5, [1, 2, 1]), (14, [1, 1, 1])])
def test_a_sensors_hole_repeats_the_trial_only_if_it_lies_in_the_epoch(after_s, attempts):
    def hole(event):
        if event.name == "stimulus" and (event.details["trial"], event.details["attempt"]) == (2, 1):
            sitting.signals.sensor_gaps.append((event.time + after_s, event.time + after_s + 1.5))
        return rating(event)

    sitting = Sitting(hole)
    assert [row["attempt"] for row in sorted(run(sitting).ledger.rows, key=lambda row: row["trial"])] == attempts
    assert [one.details["reason"] for one in sitting.named("interrupted")] == ["body signal missing"] * (2 in attempts)


def test_a_day_ends_after_its_run():
    sitting = run(Sitting(rating), most_runs=1, runs=3)
    assert (sitting.completed, len(sitting.ledger.rows), sitting.ledger.open_runs()) == (False, 3, [2, 3])
    assert len(sitting.named("prompt")) == 1
