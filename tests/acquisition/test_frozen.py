import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.acquisition.frozen import FreezeMeter, freezes_in

RATE = 500
TIMES = 700 + np.arange(2500) / RATE
EEG = [1, 2, 3]


def signal():
    """A counter, three electrodes of which one is flat, and a trigger channel."""
    values = np.random.default_rng(0).normal(0, 10, (len(TIMES), 5)).astype(np.float32)
    values[:, 0] = np.arange(len(TIMES))
    values[:, 1] = 0
    values[:, 4] = np.arange(len(TIMES)) // 50 % 2
    return values


@given(
    first=st.integers(1, 1500),
    count=st.integers(1, 900),
    block=st.sampled_from([1, 7, 25, 500]),
    kind=st.sampled_from(["zeros", "signed zeros", "last value", "NaN"]),
)
def test_a_freeze_is_found_to_the_sample_in_blocks_of_any_size(first, count, block, kind):
    values = signal()
    frozen = values[first : first + count, 1:4]
    frozen[:] = {"zeros": 0, "signed zeros": frozen * 0, "last value": frozen[0].copy(), "NaN": np.nan}[kind]
    meter = FreezeMeter(1 / RATE, EEG)
    for start in range(0, len(TIMES), block):
        stop = min(start + block, len(TIMES))
        meter.add(TIMES[start:stop] - 50, values[start:stop], offset=50)
        is_frozen = first + RATE / 4 < stop <= first + count
        assert meter.frozen_since == (pytest.approx(TIMES[first]) if is_frozen else None)
    expected = [(TIMES[first], TIMES[first + count])] if count > RATE / 4 else []
    np.testing.assert_allclose(meter.gaps, expected, rtol=0, atol=1e-9)
    assert freezes_in(TIMES, values, 1 / RATE, EEG) == expected


@pytest.mark.parametrize("period_s", [1 / RATE, 0])
def test_a_freeze_may_last_from_the_first_sample_to_the_last(period_s):
    assert freezes_in(TIMES, np.zeros((len(TIMES), 3), np.int16), period_s, ()) == [(TIMES[0], math.inf)]


def test_one_living_electrode_is_enough():
    values = signal()
    values[:, 2] = np.nan
    assert freezes_in(TIMES, values, 1 / RATE, EEG) == []
