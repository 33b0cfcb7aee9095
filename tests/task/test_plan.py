from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.acquisition.events import Event
from facecar.task.errors import TaskError
from facecar.task.facecar.markers import image_code
from facecar.task.facecar.plan import key_mapping, plan_runs
from facecar.task.facecar.settings import TaskSettings
from facecar.task.facecar.simulation import simulated_answers

seeds = st.integers(0, 2**64)


def tally(trials, *names):
    return Counter(tuple(getattr(trial, name) for name in names) for trial in trials)


@given(seeds)
def test_the_published_design_for_any_seed(seed):
    runs = plan_runs(TaskSettings(), 18, seed)
    assert {number: len(trials) for number, trials in runs.items()} == {0: 8, 1: 144, 2: 144}
    for run in (runs[1], runs[2]):
        assert len(tally(run, "condition", "category", "picture")) == 144
        assert list(tally(run, "condition", "category", "side").values()) == [9] * 16
        assert [trial.number for trial in run] == list(range(1, 145))
        assert all(0 <= trial.pause_s <= 0.3 for trial in run)
    assert len(tally(runs[1] + runs[2], "condition", "category", "picture", "side")) == 288
    assert set(tally(runs[1], "condition", "coherence", "side", "cue")) == {
        (condition, coherence, side, side if cued else "both")
        for condition, coherence, cued in ((1, "high", True), (2, "high", False), (3, "low", True), (4, "low", False))
        for side in ("left", "right")
    }


@given(seeds, st.integers(2, 20), st.integers(1, 3), st.data())
def test_any_shorter_design_is_as_balanced_as_it_can_be(seed, pictures, run_count, data):
    total = data.draw(st.integers(8, 8 * pictures * run_count))
    runs = plan_runs(TaskSettings(runs=run_count, trials=total, practice_trials=0), pictures, seed)
    trials = [trial for run in runs.values() for trial in run]
    assert len(trials) == total
    assert np.ptp(list(tally(trials, "condition", "category").values())) <= 1
    sides = tally(trials, "condition", "category", "side")
    assert all(abs(sides[c, k, "left"] - sides[c, k, "right"]) <= 1 for c, k, _ in list(sides))
    assert all(max(tally(run, "condition", "category", "picture").values()) == 1 for run in runs.values())


def test_the_seed_alone_decides_the_order():
    assert plan_runs(TaskSettings(), 18, 1) == plan_runs(TaskSettings(), 18, 1)
    assert plan_runs(TaskSettings(), 18, 1)[1] == plan_runs(TaskSettings(practice_trials=0), 18, 1)[1]
    orders = {tuple(trial.condition for trial in plan_runs(TaskSettings(), 18, seed)[1]) for seed in range(5)}
    assert len(orders) == 5


def test_too_many_trials_are_refused():
    with pytest.raises(TaskError, match="hold 288"):
        plan_runs(TaskSettings(trials=289), 18, 0)


def test_keys_alternate_between_participants():
    assert [key_mapping(TaskSettings(), number)["face"] for number in (1, 2, 3, 4)] == ["j", "k", "j", "k"]
    assert key_mapping(TaskSettings(), 2)["car"] == "j"


def test_image_codes_are_those_of_the_source_data_set():
    assert [image_code(1, "left"), image_code(1, "right"), image_code(4, "right")] == [10, 11, 41]


def test_the_simulated_participant_is_worse_at_low_coherence_and_without_a_cue():
    react, accuracy, speed = simulated_answers({"face": "j", "car": "k"}, 0), {}, {}
    for condition in (1, 2, 3, 4):
        presses = [
            react(Event("stimulus", 0, details={"condition": condition, "category": "car"})) for _ in range(3000)
        ]
        accuracy[condition] = np.mean([press.name == "k" for press in presses])
        speed[condition] = np.median([press.time for press in presses])
    for easier, harder in ((1, 2), (3, 4), (1, 3), (2, 4)):
        assert accuracy[easier] > accuracy[harder]
        assert speed[easier] < speed[harder]
