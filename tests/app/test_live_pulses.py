"""The operator's warning that the trigger pulses have stopped, on sittings whose pulses are known."""

import numpy as np
import pytest

from facecar.view.live_pulses import LivePulses, PulseReturn

RATE = 200
BLOCK = 20
IN_A_CHANNEL = PulseReturn(columns=[1], stream=None)
IN_A_STREAM = PulseReturn(columns=[], stream=2)


def warned_between(where, unplugged_s, interval_s=1.5, rest=0.0, eeg_until_s=30):
    """The first and last second of 30 in which there is a warning. Stimuli begin at 1 s."""
    onsets = np.arange(1, 30, interval_s)
    pulses = onsets[(onsets < unplugged_s[0]) | (onsets > unplugged_s[1])]
    values = np.column_stack([np.random.default_rng(0).normal(size=30 * RATE), np.full(30 * RATE, rest)])
    values[np.round(pulses * RATE).astype(int), 1] = 11
    live = LivePulses(where)
    warned = []
    for start in range(0, len(values), BLOCK):
        block = values[start : start + BLOCK]
        now = (start + BLOCK) / RATE
        live.expect(onsets[onsets < now][-20:])
        live.add(1, block, now)  # An eye tracker's samples are no pulses.
        if now <= eeg_until_s:
            live.add(0, block, now)
        if where.stream and 11 in block[:, 1]:
            live.add(where.stream, np.array([[b"11"]], object), now)
        if live.warning:
            warned.append(now)
    return warned[:1] + warned[-1:]


@pytest.mark.parametrize(
    ("where", "rest"), [(IN_A_CHANNEL, 0), (IN_A_CHANNEL, -1), (IN_A_CHANNEL, np.nan), (IN_A_STREAM, 0)]
)
def test_the_warning_comes_two_seconds_after_the_third_missing_pulse_and_ends_with_the_next(where, rest):
    assert warned_between(where, (9, 21), rest=rest) == pytest.approx([13 + 2, 22], abs=0.15)


def test_a_rapid_series_is_warned_of_too():
    assert warned_between(IN_A_CHANNEL, (9.9, 21.1), interval_s=0.25) == pytest.approx([10.5 + 2, 21.2], abs=0.15)


@pytest.mark.parametrize("where", [IN_A_CHANNEL, IN_A_STREAM])
def test_two_missing_pulses_or_missing_eeg_are_no_fault_of_the_cable(where):
    assert warned_between(where, (9, 12), interval_s=1.5) == []
    assert warned_between(where, (9, 30), eeg_until_s=9) == []
