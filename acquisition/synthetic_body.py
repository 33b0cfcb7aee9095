"""Simulated skin conductance, respiration, pulse and temperature, each at a rate of its own."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from facecar.acquisition.sensors import KINDS, PULSE, RESPIRATION, SKIN, TEMPERATURE
from facecar.acquisition.synthetic_eeg import Signal


class Model(NamedTuple):
    type: str
    unit: str
    rate_hz: int
    level: float
    """Of what a reflex changes: µS, the breath's depth, beats a minute, °C."""
    drift: float
    noise: float


MODELS = {
    SKIN: Model("GSR", "microsiemens", 32, 6.0, 0.3, 0.003),
    RESPIRATION: Model("Respiration", "", 25, 1.0, 0.1, 0.02),
    PULSE: Model("PPG", "", 128, 70.0, 2.5, 0.02),
    TEMPERATURE: Model("Temperature", "celsius", 4, 33.0, 0.05, 0.004),
}
_DRIFTS, _LOG_DRIFT_HZ = 24, (np.log(0.002), np.log(0.12))
_LATENCY_S, _RISE_S, _DECAY_S = 0.8, 1.0, 2.5
_SPREAD = 0.35
_BREATHS_HZ = 0.26


@dataclass(frozen=True)
class Reflex:
    """A change in the level that sets in after a stimulus, and lasts about as long. Its size varies by trial."""

    kind: str
    size: float
    seconds: float


class SyntheticSensor:
    def __init__(self, kind: str, seed: int, take: int = 0) -> None:
        self.kind, self.model = kind, MODELS[kind]
        drifts, self._sizes, self._noise = np.random.default_rng([seed, take, KINDS.index(kind)]).spawn(3)
        self._hz, self._phases = np.exp(drifts.uniform(*_LOG_DRIFT_HZ, _DRIFTS)), drifts.uniform(0, 7, _DRIFTS)
        weights = self._hz**-0.5
        self._weights = self.model.drift * weights / np.sqrt(weights @ weights / 2)
        self._reflexes: list[tuple[float, float, float]] = []
        self._beats, self.samples_made = 0.0, 0

    def evoke(self, onset_s: float, reflex: Reflex) -> None:
        self._reflexes.append((onset_s + _LATENCY_S, reflex.seconds, reflex.size * self._sizes.lognormal(0, _SPREAD)))

    def next_block(self, samples: int) -> Signal:
        """Samples × 1."""
        times = (self.samples_made + np.arange(samples)) / self.model.rate_hz
        self.samples_made += samples
        level = self.model.level + np.sin(2 * np.pi * np.outer(times, self._hz) + self._phases) @ self._weights
        for start, seconds, size in self._reflexes:
            since = (times - start).clip(0)
            level += size * -np.expm1(-since / _RISE_S) * np.exp(-(since - seconds).clip(0) / _DECAY_S)
        self._reflexes = [one for one in self._reflexes if times[-1] < one[0] + one[1] + 20 * _DECAY_S]
        return np.asarray(self._wave(times, level) + self._noise.normal(0, self.model.noise, samples))[:, None]

    def _wave(self, times: Signal, level: Signal) -> Signal:
        if self.kind == RESPIRATION:
            return np.asarray(level * np.sin(2 * np.pi * _BREATHS_HZ * times + 2 * np.sin(0.07 * times)))
        if self.kind != PULSE:
            return level
        beats = self._beats + np.cumsum(level) / 60 / self.model.rate_hz
        self._beats, phase = beats[-1], beats % 1
        return np.asarray(np.exp(-(((phase - 0.25) / 0.11) ** 2)) + 0.35 * np.exp(-(((phase - 0.55) / 0.14) ** 2)))
