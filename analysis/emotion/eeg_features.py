"""The EEG's features of each trial, and how its channels go together."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import mne
import numpy as np
import pandas as pd
import scipy

from facecar.analysis.computing.threads import in_threads
from facecar.analysis.emotion.settings import SHORTEST_S, EmotionRules
from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.errors import AnalysisError
from facecar.analysis.features import katz_dimension
from facecar.analysis.preprocessing.quality import mean_periodogram
from facecar.analysis.recording import MICROVOLTS_PER_VOLT, Floats, good_eeg, within
from facecar.analysis.scalp import placed_channels, standard_positions

RATE_HZ = 256
POWER = "log_power"
# By the letters of an electrode's name.
_FRONT, _CENTRE, _BACK = ("Fp", "AF", "F", "FT", "T"), ("FC", "C"), ("TP", "CP", "P", "PO", "O", "I")
REGIONS = {
    "posterior 4–6 Hz": (_BACK, (4, 6)),
    "posterior 6–8 Hz": (_BACK, (6, 8)),
    "anterior 10–12 Hz": (_FRONT, (10, 12)),
    "anterior and central 12–18 Hz": (_FRONT + _CENTRE, (12, 18)),
    "central and posterior 22–30 Hz": (_CENTRE + _BACK, (22, 30)),
    "posterior 30–45 Hz": (_BACK, (30, 45)),
}
APART, STEPS, EVERY = 26, 64, 16
"""In samples: between neighbours, how long they are followed, and between synchronization's reference states."""
_FEWEST_FOR_LAPLACIAN, _CM2_PER_M2 = 16, 1e4
_FIXED = EmotionRules()


@dataclass(frozen=True)
class EegFeatures:
    table: pd.DataFrame
    """Trials × (channel or region, feature)."""
    channels: list[str]
    synchronization: Floats
    """Trials × channels × channels."""
    has_laplacian: bool


def eeg_features(epochs: EpochSet, rules: EmotionRules) -> EegFeatures:
    """Each trial's come from that trial alone."""
    if rules.band_hz[1] >= (rate := epochs.info["sfreq"]) / 2:
        raise AnalysisError(f"EEG at {rate:g} Hz has no {rules.band_hz[1]:g} Hz. Lower band_hz under [analysis.study].")
    if epochs.times[0] > 0 or epochs.times[-1] < SHORTEST_S - 1 / rate:
        raise AnalysisError(f"These features need epochs from 0 to at least {SHORTEST_S} s. Cut longer ones.")
    channels = good_eeg(epochs.info)
    placed = [name for name in placed_channels(epochs.info) if name in channels]
    has_laplacian = rules.laplacian and len(placed) >= _FEWEST_FOR_LAPLACIAN
    channels = placed if has_laplacian else channels
    mixing = laplacian(epochs.info, channels) if has_laplacian else np.eye(len(channels))
    trials = _prepared(epochs, channels, mixing * MICROVOLTS_PER_VOLT, rules.band_hz)
    rows, matrices = zip(*in_threads(partial(_of_trial, channels, rules), trials), strict=True)
    table = pd.DataFrame([list(row.values()) for row in rows], columns=pd.MultiIndex.from_tuples(list(rows[0])))
    return EegFeatures(table, channels, np.array(matrices), has_laplacian)


def laplacian(info: mne.Info, channels: Sequence[str]) -> Floats:
    """Perrin's spherical splines as a matrix, which gives a voltage per cm²."""
    own = mne.pick_info(info, [info.ch_names.index(name) for name in channels])
    unit = mne.io.RawArray(np.eye(len(channels)), own)
    return np.asarray(mne.preprocessing.compute_current_source_density(unit).get_data() / _CM2_PER_M2)


def statistical_features(values: Floats) -> dict[str, Floats]:
    """Along the last axis. The kurtosis is the excess over a normal distribution's."""
    sd, difference = values.std(axis=-1, ddof=1), np.abs(np.diff(values)).mean(axis=-1)
    return {
        "mean": values.mean(axis=-1),
        "sd": sd,
        "first_difference": difference,
        "normalised_first_difference": difference / np.where(sd > 0, sd, np.nan),
        "skewness": scipy.stats.skew(values, axis=-1),
        "kurtosis": scipy.stats.kurtosis(values, axis=-1),
    }


def regional_power(values: Floats, channels: Sequence[str]) -> dict[str, float]:
    """The decadic logarithm of Welch's power, averaged over each region that has an electrode."""
    frequencies, density = mean_periodogram(values, RATE_HZ, 2 * RATE_HZ)
    letters = [re.sub(r"(\d+h?|z)$", "", name) if name in standard_positions() else "" for name in channels]
    return {
        region: float(np.log10(density[inside][:, within(frequencies, band)].sum(axis=1).mean() * frequencies[1]))
        for region, (sites, band) in REGIONS.items()
        if (inside := np.isin(letters, sites)).any()
    }


def _prepared(epochs: EpochSet, channels: list[str], mixing: Floats, band_hz: tuple[float, float]) -> Iterator[Floats]:
    rows = [epochs.info.ch_names.index(name) for name in channels]
    sos = scipy.signal.butter(4, band_hz, "bandpass", fs=epochs.info["sfreq"], output="sos")
    times = np.arange(round(epochs.times[-1] * RATE_HZ)) / RATE_HZ
    for block in epochs.blocks():
        for trial in block:
            filtered = scipy.signal.sosfiltfilt(sos, mixing @ trial[rows])
            yield np.ascontiguousarray(scipy.interpolate.make_interp_spline(epochs.times, filtered, axis=1)(times))


def _of_trial(channels: list[str], rules: EmotionRules, values: Floats) -> tuple[dict[tuple[str, str], float], Floats]:
    from facecar.analysis.nonlinear import chaos, embedding, synchronization  # Numba is slow to load.

    features = statistical_features(values) | {"katz_dimension": katz_dimension(values)}
    row: dict[tuple[str, str], float] = {}
    for place, (name, signal) in enumerate(zip(channels, values, strict=True)):
        delay = rules.delay or min(embedding.delay_of(signal), APART)
        space = delay, rules.dimension or embedding.dimension_of(signal, delay), APART
        row |= {(name, feature): float(own[place]) for feature, own in features.items()}
        row[name, "correlation_dimension"] = chaos.correlation_dimension(signal, *space)
        row[name, "lyapunov_exponent"] = chaos.lyapunov_exponent(signal, *space, STEPS) * RATE_HZ
    row |= {(region, POWER): power for region, power in regional_power(values, channels).items()}
    # Channels can be compared only in one embedding.
    shared = rules.delay or _FIXED.delay, rules.dimension or _FIXED.dimension, APART
    return row, synchronization.synchronization_likelihood(values, *shared, rules.reference, EVERY)
