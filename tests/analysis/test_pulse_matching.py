"""Matching sent codes with recorded pulses, against known truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.analysis.readers.pulse_matching import SentCodes, match_pulses


def decision_task(trials=60, seed=0, had_port=True):
    """A cue, an image, a cross and an answer in each trial."""
    rng = np.random.default_rng(seed)
    onsets = 100 + np.cumsum(rng.uniform(1.5, 2.0, trials))
    times = (onsets[:, None] + [-0.5, 0, 0.2, 0.55]).ravel()
    images = rng.choice([10, 11, 20, 21, 30, 31, 40, 41], trials)
    codes = np.column_stack([rng.choice([74, 75], trials), images, [73] * trials, rng.choice([5, 6], trials)]).ravel()
    return SentCodes(times, codes, np.tile([False, True, False, False], trials), had_port)


def speller(seed=0):
    """Twelve lines flash in turn, exactly 175 ms apart."""
    rng = np.random.default_rng(seed)
    codes = np.concatenate([rng.permutation(12) + 1 for _ in range(20)])
    return SentCodes(100 + 0.175 * np.arange(len(codes)), codes, np.ones(len(codes), bool), had_port=True)


@given(
    design=st.sampled_from([decision_task, speller]),
    seed=st.integers(0, 1000),
    offset_s=st.floats(-0.3, 0.3),
    drift_s=st.floats(-0.03, 0.03),
    lost_share=st.floats(0, 0.3),
    spurious=st.integers(0, 20),
)
def test_each_stimulus_goes_to_its_own_pulse_whatever_is_missing_or_spurious(
    design, seed, offset_s, drift_s, lost_share, spurious
):
    rng = np.random.default_rng(seed)
    sent = design(seed=seed)
    count = len(sent.times)
    true_times = sent.times + offset_s + np.linspace(0, drift_s, count) + rng.uniform(-0.004, 0.004, count)
    came = rng.random(count) >= lost_share
    noise_times = rng.uniform(sent.times[0], sent.times[-1], spurious)
    times = np.concatenate([true_times[came], noise_times])
    codes = np.concatenate([sent.codes[came], rng.choice([64, 128, 255], spurious)])

    alignment = match_pulses(sent, times, codes, "the channel")
    errors = alignment.aligned(sent.times) - true_times
    assert np.abs(errors[came & sent.is_stimulus]).max() < 1e-9
    assert np.abs(errors).max() < 0.012, "The others follow their neighbours."
    np.testing.assert_array_equal(alignment.has_pulse(sent.times), came & sent.is_stimulus)
    assert (alignment.timing.returned, alignment.timing.spurious) == ((came & sent.is_stimulus).sum(), spurious)


def test_offset_and_jitter_are_those_of_the_stimuli_and_late_answers_are_no_spurious_pulses():
    sent = decision_task()
    delays = np.tile([0.02, 0.02, 0.02, 0.2], 60)
    delays[1::4] += np.tile([-0.003, 0.003], 30)
    timing = match_pulses(sent, sent.times + delays, sent.codes, "the channel").timing
    assert (timing.offset_ms, timing.jitter_ms) == pytest.approx((20, 3), abs=0.05)
    assert (
        str(timing)
        == "60 of 60 stimuli have their pulse in the channel, 20.0 ms after the logged time (jitter 3.03 ms)."
    )


def test_a_stray_pulse_with_a_stimulus_code_takes_no_onset():
    sent = decision_task()
    times = np.concatenate([np.delete(sent.times, 41), [sent.times[41] + 0.2, sent.times[81] + 0.03]])
    codes = np.concatenate([np.delete(sent.codes, 41), sent.codes[[41, 81]]])
    alignment = match_pulses(sent, times, codes, "")
    np.testing.assert_allclose(alignment.aligned(sent.times), sent.times)
    assert (alignment.timing.returned, alignment.timing.spurious) == (59, 2)


def test_codes_are_matched_without_a_dead_line_which_is_named():
    sent = decision_task()
    codes = sent.codes & ~0b10
    timing = match_pulses(sent, sent.times + 0.01, codes, "").timing
    assert (timing.returned, timing.spurious, timing.dead_lines) == (60, 0, (2,))


def test_a_cable_that_comes_loose_leaves_the_later_trials_with_the_offset_of_the_last_pulses():
    sent = decision_task()
    alignment = match_pulses(sent, sent.times[:40] + 0.02, sent.codes[:40], "")
    assert alignment.timing.returned == 10
    np.testing.assert_allclose(alignment.aligned(sent.times), sent.times + 0.02)


@pytest.mark.parametrize("device", ["chattering line", "clock", "light sensor", "nothing"])
def test_the_pulses_of_another_device_give_no_onsets(device):
    sent = decision_task(had_port=device != "light sensor")
    times = {
        "chattering line": np.arange(100, 220, 0.02),
        "clock": np.arange(100, 220, 1.0),
        "light sensor": sent.times[1::4] + 0.012,
        "nothing": np.empty(0),
    }[device]
    assert match_pulses(sent, times, np.ones(len(times), np.int64), "") is None
