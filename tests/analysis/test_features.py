import math
from itertools import pairwise

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.features import (
    amplitude_entropy,
    feature_table,
    katz_dimension,
    shape_features,
    spectral_features,
)
from facecar.analysis.settings import FeatureSettings
from tests.references import features_of

WAVE, TIMES_MS = np.array([1.0, 4, -1, 2, 0, -3, -5, -2, 1, 1]), 100 + 2.0 * np.arange(10)
BY_HAND = {
    "LAT": 102, "AMP": 4, "LAR": 25.5, "AAMP": 4, "ALAR": 25.5,
    "PAR": 9, "NAR": -11, "ANAR": 11, "TAR": -2, "ATAR": 2, "TAAR": 20,
    "AASS": (3 + 5 + 3 + 2 + 3 + 2 + 3 + 3 + 0) / 2 / 10,
    "PP": 9, "PPT": -10, "PPS": -0.9, "ZC": 3, "ZCD": -0.3, "SSA": 4,
}  # fmt: skip
SECONDS = np.arange(1000) / 500


@pytest.mark.parametrize("name", BY_HAND)
def test_each_shape_feature_against_a_wave_worked_by_hand(name):
    assert shape_features(WAVE[None], TIMES_MS)[name] == pytest.approx([BY_HAND[name]])


def test_a_negative_maximum_tells_signed_features_from_absolute_ones():
    features = shape_features(WAVE[None] - 6, TIMES_MS)
    assert [features[name][0] for name in ("AMP", "AAMP", "LAR", "ALAR", "PAR", "ZC")] == [-2, 2, -51, 51, 0, 0]


@given(st.lists(st.integers(-3, 3), min_size=3, max_size=20))
def test_sign_changes_against_a_plain_loop(wave):
    def changes(values):
        return sum(a * b < 0 for a, b in pairwise(value for value in values if value))

    start, end = sorted((wave.index(max(wave)), wave.index(min(wave))))
    features = shape_features(np.array([wave], float), np.arange(len(wave), dtype=float))
    assert features["ZC"][0] == changes(wave[start : end + 1])
    assert features["SSA"][0] == changes([b - a for a, b in pairwise(wave)])


def test_each_band_holds_the_power_of_its_sine():
    sines = {"delta": (2, 5), "theta": (5.5, 4), "alpha": (10, 3), "beta": (20, 2), "gamma": (45, 1), "none": (90, 7)}
    wave = 50 + sum(size * np.sin(2 * np.pi * hz * SECONDS) for hz, size in sines.values())
    features = spectral_features(wave, 500)
    for band in list(sines)[:5]:
        assert features[band] == pytest.approx(sines[band][1] ** 2 / 2)


def test_a_band_beyond_the_nyquist_frequency_is_missing():
    features = spectral_features(np.sin(np.arange(384.0)), 128)
    assert np.isnan(features["gamma"])
    assert features["beta"] > 0


def test_spectral_entropy_of_sines():
    # A Hann window spreads a sine over three bins as 1/6, 2/3, 1/6. A second sine adds one bit.
    one = 2 / 6 * math.log2(6) + 2 / 3 * math.log2(3 / 2)
    first, second = np.sin(2 * np.pi * 10 * SECONDS), np.sin(2 * np.pi * 30 * SECONDS)
    assert spectral_features(np.array([first, first + second]), 500)["spectral_entropy"] == pytest.approx(
        [one, one + 1]
    )


def test_amplitude_entropy_of_known_histograms():
    waves = np.array([np.arange(64.0), np.tile([0.0, 1], 32), np.tile([0.0, 0, 1, 2], 16), np.zeros(64)])
    assert amplitude_entropy(waves, 32) == pytest.approx([5, 1, 1.5, 0])


def test_katz_dimension_of_a_line_and_of_a_wave_worked_by_hand():
    # The wave has L = 24, a = 24/9 and d = 6.
    assert katz_dimension(np.array([np.arange(10.0), WAVE])) == pytest.approx([1, math.log(9) / math.log(6 * 9 / 24)])


def table_of(values_uv):
    metadata = pd.DataFrame({"run": 1, "trial": [1, 2], "label": ["face", "car"]})
    epochs = mne.EpochsArray(values_uv * 1e-6, mne.create_info(["O1", "O2"], 500, "eeg"), tmin=-1.05, metadata=metadata)
    return (
        feature_table(EpochSet.of(epochs), ["O2", "O1"], FeatureSettings()).set_index(["label", "channel"]).iloc[:, 2:]
    )


def test_the_table_uses_microvolts_and_the_50_samples_from_100_ms():
    values = np.ones((2, 2, 1501))
    values[1, 0] = np.arange(1501)  # 100 ms is sample 575.
    table = table_of(values)
    assert table.shape == (4, 26)
    assert table.loc[("face", "O1"), "PAR"] == pytest.approx(50)
    assert list(table.loc[("car", "O1"), ["LAT", "AMP", "PPT"]]) == pytest.approx([198, 624, 98])


def test_a_zero_denominator_is_missing_and_never_infinite():
    row = table_of(np.zeros((2, 2, 1501))).iloc[0]
    assert set(row.index[row.isna()]) == {"LAR", "ALAR", "PPS", "ZCD", "spectral_entropy", "katz_dimension"}
    assert np.isfinite(row.dropna()).all()


def test_the_table_equals_a_plain_loop_with_scipy():
    values = np.random.default_rng(0).normal(size=(2, 2, 1501)).cumsum(axis=2)
    expected = features_of(values[1, 0], -1.05 + np.arange(1501) / 500)
    assert table_of(values).loc[("car", "O1")].to_dict() == pytest.approx(expected, rel=1e-4)
