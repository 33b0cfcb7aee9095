import mne
import numpy as np
import pytest

from facecar.acquisition.settings import AmplifierSettings, QualitySettings
from facecar.acquisition.signal_quality import judge_channels, judge_common_mode
from facecar.acquisition.synthetic_eeg import IS_EEG, SyntheticEeg


@pytest.mark.parametrize("rate", [250, 1000, 5000])
def test_each_planted_fault_is_named_and_blinks_are_none(rate):
    values = SyntheticEeg(AmplifierSettings(rate_hz=rate), 1).next_block(3 * rate)
    times = np.arange(len(values)) / rate
    values[:, 2], values[:, 3], values[:, 4] = 0, np.nan, 3276.7
    values[:, 5] = np.clip(values[:, 5] + 9000 * np.sin(2 * np.pi * times), -3276.8, 3276.7)
    values[:, 6] += 120 * np.sin(2 * np.pi * 23 * times)
    values[:, 7] += 60 * np.sin(2 * np.pi * 50 * times)
    values[:, 8] += 60 * np.sin(2 * np.pi * 60 * times)
    values[:, 9] += 20_000 + 300 * times  # An offset that drifts is no fault.
    expected = ["good"] * 2 + ["flat"] * 2 + ["railed"] * 2 + ["noisy"] + ["mains-heavy"] * 2 + ["good"] * 55
    assert judge_channels(values, rate, IS_EEG, QualitySettings()) == expected


def test_a_usable_real_recording_seldom_raises_a_false_alarm(public_data):
    values = mne.io.read_raw(next((public_data / "eeglab").glob("*.set"))).get_data().T * 1e6
    spans = [values[start : start + 384] for start in range(0, len(values) - 384, 384)]
    verdicts = np.array([judge_channels(span, 128, [True] * 32, QualitySettings()) for span in spans])
    assert (verdicts == "good").all(axis=1).mean() > 0.95


def test_the_common_mode_is_judged_apart_and_hides_no_bad_electrode():
    times = np.arange(1500) / 500
    values = np.random.default_rng(0).normal(0, 8, (1500, 8)) + np.linspace(-20_000, 20_000, 8)
    healthy = values.copy()
    values += 100 * np.sqrt(2) * np.sin(2 * np.pi * 50 * times)[:, None]
    values[:, 1] = 0
    values[:, 2] += 60 * np.sin(2 * np.pi * 50 * times + 1)
    values[:, 3] += 120 * np.sin(2 * np.pi * 23 * times)
    expected = ["good", "flat", "mains-heavy", "noisy"] + ["good"] * 4
    assert judge_channels(values, 500, [True] * 8, QualitySettings()) == expected
    assert judge_common_mode(values, 500, [True] * 8, QualitySettings()) == "mains-heavy"
    assert judge_common_mode(healthy, 500, [True] * 8, QualitySettings()) == "good"


def test_clean_channels_are_not_blamed_when_most_of_a_small_cap_is_noisy():
    values = np.random.default_rng(0).normal(0, 8, (1500, 4))
    values[:, 1:] += np.random.default_rng(1).normal(0, 500, (1500, 3))
    assert judge_channels(values, 500, [True] * 4, QualitySettings()) == ["good", "noisy", "noisy", "noisy"]
