import numpy as np
import pytest
from scipy import signal

from facecar.analysis.photodiode import measure_lag
from facecar.analysis.readers.timeline import split_at_gaps


def flashes(rate, lag_s, jitter_s=0.0, count=60, seed=0):
    """Sample times, a light that switches at once, and the markers."""
    rng = np.random.default_rng(seed)
    onsets = 500 + np.cumsum(rng.uniform(0.4, 0.5, count))
    times, lit = np.arange(500, onsets[-1] + 1, 1 / rate), onsets + rng.normal(lag_s, jitter_s, count)
    light = np.searchsorted(lit, times) - np.searchsorted(lit + 0.1, times)
    return times, light + rng.normal(0, 0.01, len(times)), onsets


@pytest.mark.parametrize("rate", [256, 1000, 5000])
@pytest.mark.parametrize("lag_ms", [-8.0, 0.0, 5.3, 17.9, 140.0])
def test_a_planted_lag_comes_back_within_one_sample(rate, lag_ms):
    times, light, onsets = flashes(rate, lag_ms / 1000)
    through_a_high_pass = signal.sosfilt(signal.butter(1, 0.5, "highpass", fs=rate, output="sos"), light)
    for channel in (light, 3e4 - 5e3 * light, through_a_high_pass):
        lag = measure_lag(split_at_gaps(times), channel, onsets)
        assert (lag.median_ms, lag.flashes) == (pytest.approx(lag_ms, abs=1000 / rate), 60)


def test_planted_jitter_is_measured_across_a_dropout():
    times, light, onsets = flashes(5000, 0.012, jitter_s=0.002, count=400)
    kept = (times < 550) | (times > 550.3)
    lag = measure_lag(split_at_gaps(times[kept]), light[kept], onsets)
    assert (lag.median_ms, lag.jitter_ms) == pytest.approx((12, 2), abs=0.3)


def test_a_channel_that_does_not_follow_the_flashes_gives_no_lag():
    times, light, onsets = flashes(1000, 0.012)
    noise, unrelated = np.random.default_rng(1).normal(size=len(times)), flashes(1000, 0.012, count=80, seed=2)[1]
    channels = (noise, np.cumsum(noise), np.zeros(len(times)), np.sin(100 * np.pi * times), unrelated[: len(times)])
    assert [measure_lag(split_at_gaps(times), channel, onsets) for channel in channels] == [None] * 5
    assert measure_lag(split_at_gaps(times), light * (times < 512), onsets) is None  # It fell off halfway.
