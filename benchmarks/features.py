"""The 26 features of 4,608 epochs × 12 channels on one core, beside a plain loop over them with NumPy and SciPy."""

import time

import mne
import numpy as np
import pandas as pd

from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.features import feature_table
from facecar.analysis.settings import FeatureSettings
from tests.references import features_of

EPOCHS, SETTINGS = 4608, FeatureSettings()


def main():
    channels = list(SETTINGS.channels)
    volts = np.random.default_rng(0).standard_normal((EPOCHS, len(channels), 1501), np.float32).cumsum(axis=2) * 1e-6
    trials = pd.DataFrame({"trial": range(EPOCHS)})
    epochs = mne.EpochsArray(volts, mne.create_info(channels, 500, "eeg"), tmin=-1.05, metadata=trials)
    started = time.perf_counter()
    ours = feature_table(EpochSet.of(epochs), channels, SETTINGS)
    between = time.perf_counter()
    theirs = pd.DataFrame(features_of(wave * 1e6, epochs.times) for epoch in epochs.get_data() for wave in epoch)
    own_s, other_s = between - started, time.perf_counter() - between
    print(f"facecar {own_s:.2f} s, the loop {other_s:.1f} s: {other_s / own_s:.0f} times as fast")
    errors = ((ours[theirs.columns] - theirs).abs() / theirs.abs().median().clip(lower=1)).max()
    print(f"The largest difference is {errors.max():.1e} of a typical value, in {errors.idxmax()}")
    assert len(errors) == 26
    assert errors.max(skipna=False) < 0.01


if __name__ == "__main__":
    with reproducibly():
        main()
