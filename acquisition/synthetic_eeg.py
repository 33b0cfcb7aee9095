"""Simulated EEG, block after block: background, artefacts, and evoked waves of known size."""

from collections.abc import Callable
from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import signal

from facecar.acquisition.settings import CHANNELS, AmplifierSettings

Signal = NDArray[np.float64]

EOG, ECG = CHANNELS.index("EOG"), CHANNELS.index("ECG")
IS_EEG = np.array([name not in ("EOG", "ECG") for name in CHANNELS])
PARIETAL = ("Pz", "CPz", "POz")
OCCIPITOTEMPORAL = ("P7", "P8", "PO7", "PO8", "TP9", "TP10")

_BACKGROUND_UV, _ALPHA_UV, _SENSOR_UV, _MAINS_UV, _OFFSET_UV = 7.0, 4.0, 1.0, 6.0, 300.0
_BLINK_UV, _BLINK_AT_FOREHEAD_UV, _HEART_UV, _HEART_AT_SCALP_UV = 260.0, 120.0, 900.0, 18.0
_BURST_TONES, _BURST_RAMP_S, _BURST_SPREAD = 16, 0.3, 0.4
_ALPHA_SITES = ("O1", "O2", "POz")
# (time after the beat's start in s, width in s, height) of the P, Q, R, S and T waves.
_HEARTBEAT = ((0.1, 0.02, 0.12), (0.235, 0.008, -0.12), (0.26, 0.01, 1.0), (0.285, 0.008, -0.22), (0.5, 0.04, 0.28))


@dataclass(frozen=True)
class Wave:
    """A Gaussian deflection. Its amplitude is the mean over its sites under the average reference."""

    name: str
    latency_ms: float
    width_ms: float
    amplitude_uv: float
    sites: tuple[str, ...]


@dataclass(frozen=True)
class Burst:
    """Noise in a band for some seconds. Its root mean square, at its sites as a wave's, varies by trial."""

    name: str
    band_hz: tuple[float, float]
    seconds: float
    amplitude_uv: float
    sites: tuple[str, ...]


@dataclass(frozen=True)
class _Sounding:
    start_s: float
    end_s: float
    hz: Signal
    phases: Signal
    pattern_uv: Signal


@dataclass(frozen=True)
class _Bump:
    peak_s: float
    width_s: float
    pattern_uv: Signal


class _Rhythm:
    """Independent sources with one spectrum and unit variance, each waxing and waning as real ones do."""

    def __init__(self, sos: Signal, sources: int, rate: float, rng: np.random.Generator) -> None:
        self._sos, self._rng = sos, rng
        self._state = np.zeros((len(sos), 2, sources))
        self._gain = 1 / np.linalg.norm(signal.sosfilt(sos, signal.unit_impulse(round(20 * rate))))
        self._swell_hz, self._swell_phase = rng.uniform(0.1, 0.6, sources), rng.uniform(0, 2 * np.pi, sources)

    def next(self, times: Signal) -> Signal:
        noise = self._rng.standard_normal((len(times), len(self._swell_hz)))
        filtered, self._state = signal.sosfilt(self._sos, noise, axis=0, zi=self._state)
        swell = 1 + 0.8 * np.sin(2 * np.pi * np.outer(times, self._swell_hz) + self._swell_phase)
        sources: Signal = filtered * swell * (self._gain / np.sqrt(1 + 0.8**2 / 2))
        return sources


class SyntheticEeg:
    """The same seed and the same evoked waves give the same samples, however they are cut into blocks."""

    def __init__(self, settings: AmplifierSettings, seed: int, take: int = 0) -> None:
        """Another `take` is the same head with other noise."""
        self._rate, self._mains_hz = settings.rate_hz, settings.mains_hz
        head, *noises = np.random.default_rng(seed).spawn(6 + 5 * take)
        pink, alpha, self._sensor_rng, blinks, beats = noises[-5:]
        montage = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
        positions = np.array([montage.get(name, montage["Fpz"]) for name in CHANNELS])
        self._directions = positions / np.linalg.norm(positions, axis=1, keepdims=True)
        self._rhythms = [
            (_Rhythm(_pink_filter(self._rate), len(CHANNELS), self._rate, pink), self._background_mixing(head)),
            (_Rhythm(_alpha_filter(self._rate), len(_ALPHA_SITES), self._rate, alpha), self._alpha_mixing()),
        ]
        self._offsets = head.normal(0, _OFFSET_UV, len(CHANNELS))
        self._mains = head.uniform(0.3, 1.7, len(CHANNELS)) * _MAINS_UV
        # Each artefact: when it next starts, and a function that adds it and gives the time to the next.
        self._artefacts: dict[Callable[[float], float], float] = {
            lambda start: self._blink(start, blinks): blinks.uniform(1, 3),
            lambda start: self._beat(start, beats): 0.0,
        }
        self._bumps: list[_Bump] = []
        self._soundings: list[_Sounding] = []
        self._burst_rng = np.random.default_rng([seed, take])
        self.samples_made = 0

    def evoke(self, onset_s: float, wave: Wave | Burst) -> None:
        """Plant a wave after a moment counted from the first sample."""
        pattern = sum((self._around(site, 0.4) for site in wave.sites), np.zeros(len(CHANNELS)))
        pattern[IS_EEG] -= pattern[IS_EEG].mean()
        pattern *= wave.amplitude_uv / pattern[[CHANNELS.index(site) for site in wave.sites]].mean()
        if isinstance(wave, Wave):
            self._bumps.append(_Bump(onset_s + wave.latency_ms / 1000, wave.width_ms / 1000, pattern))
            return
        rng = self._burst_rng
        tones = rng.uniform(*wave.band_hz, _BURST_TONES), rng.uniform(0, 2 * np.pi, _BURST_TONES)
        size = rng.lognormal(0, _BURST_SPREAD) * np.sqrt(2 / _BURST_TONES)
        self._soundings.append(_Sounding(onset_s, onset_s + wave.seconds, *tones, size * pattern))

    def next_block(self, samples: int) -> Signal:
        """Samples × channels, in µV."""
        times = (self.samples_made + np.arange(samples)) / self._rate
        self.samples_made += samples
        block = self._sensor_rng.normal(self._offsets, _SENSOR_UV, (samples, len(CHANNELS)))
        block += np.outer(np.sin(2 * np.pi * self._mains_hz * times), self._mains)
        for rhythm, mixing in self._rhythms:
            block += rhythm.next(times) @ mixing
        for add in self._artefacts:
            while self._artefacts[add] <= times[-1]:
                self._artefacts[add] += add(self._artefacts[add])
        self._add_bumps(block, times)
        self._add_bursts(block, times)
        return block

    def _add_bursts(self, block: Signal, times: Signal) -> None:
        for one in self._soundings:
            envelope = (np.minimum(times - one.start_s, one.end_s - times) / _BURST_RAMP_S).clip(0, 1)
            tones = np.sin(2 * np.pi * np.outer(times, one.hz) + one.phases).sum(axis=1)
            block += np.outer(envelope * tones, one.pattern_uv)
        self._soundings = [one for one in self._soundings if one.end_s > times[-1]]

    def _add_bumps(self, block: Signal, times: Signal) -> None:
        for bump in self._bumps:
            near = slice(*np.searchsorted(times, [bump.peak_s - 5 * bump.width_s, bump.peak_s + 5 * bump.width_s]))
            block[near] += np.outer(np.exp(-0.5 * ((times[near] - bump.peak_s) / bump.width_s) ** 2), bump.pattern_uv)
        self._bumps = [bump for bump in self._bumps if bump.peak_s + 5 * bump.width_s > times[-1]]

    def _blink(self, start_s: float, rng: np.random.Generator) -> float:
        pattern = _BLINK_AT_FOREHEAD_UV * self._around("Fpz", 0.55)
        pattern[EOG] = -_BLINK_UV  # The electrode sits below the eye.
        self._bumps.append(_Bump(start_s + 0.4, rng.uniform(0.05, 0.08), pattern * rng.uniform(0.7, 1.3)))
        return 1.0 + rng.exponential(3.0)

    def _beat(self, start_s: float, rng: np.random.Generator) -> float:
        pattern = _HEART_AT_SCALP_UV * (self._directions @ np.array([-0.8, -0.5, -0.3]))
        pattern[ECG] = _HEART_UV
        self._bumps += [_Bump(start_s + delay, width, height * pattern) for delay, width, height in _HEARTBEAT]
        return rng.uniform(0.8, 0.95)

    def _around(self, site: str, radius: float) -> Signal:
        """A smooth patch of scalp: 1 at the site, 0 at EOG and ECG. The radius is in head radii."""
        distances = np.linalg.norm(self._directions - self._directions[CHANNELS.index(site)], axis=1)
        patch: Signal = np.exp(-0.5 * (distances / radius) ** 2) * IS_EEG
        return patch

    def _background_mixing(self, rng: np.random.Generator) -> Signal:
        mixing = np.array([self._around(site, rng.uniform(0.15, 0.4)) for site in CHANNELS]) * IS_EEG[:, None]
        mixing[EOG, EOG] = mixing[ECG, ECG] = 1
        scaled: Signal = mixing * _BACKGROUND_UV / np.linalg.norm(mixing, axis=0)
        return scaled

    def _alpha_mixing(self) -> Signal:
        return np.array([_ALPHA_UV / len(_ALPHA_SITES) ** 0.5 * self._around(site, 0.4) for site in _ALPHA_SITES])


def _pink_filter(rate: float) -> Signal:
    """Alternating poles and zeros make power fall as 1/f, and faster above the last pole."""
    poles_hz, zeros_hz = np.array([0.3, 1.2, 4.8, 19.2]), np.array([0.6, 2.4, 9.6])
    return np.asarray(signal.zpk2sos(np.exp(-2 * np.pi * zeros_hz / rate), np.exp(-2 * np.pi * poles_hz / rate), 1))


def _alpha_filter(rate: float) -> Signal:
    return np.asarray(signal.butter(2, (9, 11), "bandpass", fs=rate, output="sos"))
