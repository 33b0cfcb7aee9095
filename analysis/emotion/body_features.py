"""The features of the body's signals in each trial. A derivative is per second."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import scipy

from facecar.acquisition.sensors import KINDS, PULSE, RESPIRATION, SKIN, TEMPERATURE
from facecar.analysis.densities import periodogram
from facecar.analysis.recording import BODY_RATE_HZ, Floats, Integers, Recording, within

HEART_RATE = "heart rate"
SIGNALS = (*KINDS, HEART_RATE)
SMOOTHING_S = {SKIN: 0.5, RESPIRATION: 0.1, PULSE: 0.05, TEMPERATURE: 1.0}
_BREATH_EDGES_HZ = (0.25, 0.75, 1.25, 1.75, 2.25, 2.75)
_FEWEST_BEATS, _USUAL_BEATS, _LARGEST_STRAY = 4, 9, 0.3
# Noise has peaks too, but the second around one is unlike that around the next.
_LEAST_LIKENESS = 0.7
_POSSIBLE_BPM, _LONGEST_WITHOUT_BEAT_S = (30, 220), 3.0


@dataclass(frozen=True)
class BodyFeatures:
    table: pd.DataFrame
    """Trials × (signal, feature). They are missing where the signal has a hole."""
    waves: dict[str, Floats]
    """Trials × samples from the onset, by signal."""


def body_features(recordings: Sequence[Recording], trials: pd.DataFrame, seconds: float) -> BodyFeatures:
    length, waves = round(seconds * BODY_RATE_HZ), {}
    places = list(zip(trials["segment"], np.rint(trials["onset_s"] * BODY_RATE_HZ).astype(int), strict=True))
    for kind in (kind for kind in KINDS if any(kind in one.body for one in recordings)):
        segments = [segment for one in recordings for segment in _segments(one, kind)]
        waves[kind] = _cut([_smoothed(one, SMOOTHING_S[kind]) for one in segments], places, length)
        if kind == PULSE:
            waves[HEART_RATE] = _cut([_by_stretch(heart_rate, one) for one in segments], places, length)
    columns = {(name, feature): own for name in waves for feature, own in features_of(name, waves[name]).items()}
    return BodyFeatures(pd.DataFrame(columns, index=range(len(trials))), waves)


def features_of(signal: str, waves: Floats) -> dict[str, Floats]:
    slopes = np.diff(waves) * BODY_RATE_HZ
    mean, sd, slope = waves.mean(axis=1), waves.std(axis=1), slopes.mean(axis=1)
    by_signal: Mapping[str, Callable[[], dict[str, Floats]]] = {
        PULSE: lambda: {"sd": sd},
        HEART_RATE: lambda: {"sd": sd, "mean_derivative": slope},
        TEMPERATURE: lambda: {"mean_derivative": slope},
        SKIN: lambda: {"mean_derivative": slope, "share_falling": (slopes < 0).mean(axis=1)},
        RESPIRATION: lambda: {"mean_derivative": slope, "range": np.ptp(waves, axis=1), "sd": sd, **_bands(waves)},
    }
    return {name: np.where(np.isnan(mean), np.nan, own) for name, own in {"mean": mean, **by_signal[signal]()}.items()}


def heart_rate(pulse: Floats) -> Floats:
    """In beats a minute at each sample, from NeuroKit2's beats. An interval unlike those around it is left out."""
    import neurokit2  # It takes over a second to load.

    unknown = np.full(len(pulse), np.nan)
    if len(pulse) < _FEWEST_BEATS * BODY_RATE_HZ:
        return unknown
    try:
        with warnings.catch_warnings(action="ignore"):
            cleaned = neurokit2.ppg_clean(pulse, BODY_RATE_HZ)
            beats = neurokit2.ppg_findpeaks(cleaned, BODY_RATE_HZ)["PPG_Peaks"]
    except IndexError:  # It found no wave at all.
        return unknown
    if len(beats) < _FEWEST_BEATS:
        return unknown
    bpm, middles = 60 * BODY_RATE_HZ / np.diff(beats), (beats[1:] + beats[:-1]) / 2
    usual = scipy.ndimage.median_filter(bpm, _USUAL_BEATS, mode="mirror")
    is_sound = (np.abs(bpm / usual - 1) < _LARGEST_STRAY) & (bpm > _POSSIBLE_BPM[0]) & (bpm < _POSSIBLE_BPM[1])
    is_sound &= scipy.ndimage.median_filter(_likeness(cleaned, beats), _USUAL_BEATS, mode="mirror") > _LEAST_LIKENESS
    if not is_sound.any():
        return unknown
    samples, edges = np.arange(len(pulse)), np.concatenate([[-np.inf], middles[is_sound], [np.inf]])
    after = np.searchsorted(edges, samples)
    is_near = np.minimum(edges[after] - samples, samples - edges[after - 1]) < _LONGEST_WITHOUT_BEAT_S * BODY_RATE_HZ
    return np.where(is_near, np.interp(samples, middles[is_sound], bpm[is_sound]), np.nan)


def _likeness(wave: Floats, beats: Integers) -> Floats:
    """The correlation of the second around each beat with that around the next."""
    around = wave.take(beats[:, None] + np.arange(BODY_RATE_HZ) - BODY_RATE_HZ // 2, mode="clip")
    return np.asarray(scipy.stats.pearsonr(around[1:], around[:-1], axis=1).statistic)


def _bands(waves: Floats) -> dict[str, Floats]:
    frequencies, density = scipy.fft.rfftfreq(waves.shape[1], 1 / BODY_RATE_HZ), periodogram(waves, BODY_RATE_HZ)
    return {
        f"power_{low:g}_{high:g}_hz": density[:, within(frequencies, (low, high))].sum(axis=1) * frequencies[1]
        for low, high in pairwise(_BREATH_EDGES_HZ)
    }


def _segments(recording: Recording, kind: str) -> list[Floats]:
    return recording.body[kind].segments if kind in recording.body else [np.empty(0)] * (len(recording.dropouts) + 1)


def _smoothed(values: Floats, seconds: float) -> Floats:
    """A direct sum, since a running one would leave a still signal with slopes of rounding."""
    width = round(seconds * BODY_RATE_HZ) | 1
    return _by_stretch(lambda own: scipy.ndimage.convolve1d(own, np.full(width, 1 / width), mode="nearest"), values)


def _by_stretch(change: Callable[[Floats], Floats], values: Floats) -> Floats:
    """Never across a hole."""
    changed = np.full(len(values), np.nan)
    for start, stop in np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False)).reshape(-1, 2):
        changed[start:stop] = change(values[start:stop])
    return changed


def _cut(segments: Sequence[Floats], places: Sequence[tuple[int, int]], length: int) -> Floats:
    waves = np.full((len(places), length), np.nan)
    for wave, (segment, start) in zip(waves, places, strict=True):
        own = segments[segment][start : start + length]
        wave[: len(own)] = own
    return waves
