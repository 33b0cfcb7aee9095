"""Measure how long after its marker the light reaches the recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facecar.acquisition.rows import Rows
from facecar.analysis.readers import timeline
from facecar.analysis.recording import Floats

_DARK_S, _SEARCH_S = (-0.12, -0.05), (-0.05, 0.25)
_CLEARLY_LIT = 8
_FEWEST_FLASHES, _SMALLEST_SHARE = 5, 0.8


@dataclass(frozen=True)
class Lag:
    """From the marker to half the light's full height. The amplifier's own delay is part of it."""

    median_ms: float
    jitter_ms: float
    """The standard deviation."""
    shortest_ms: float
    longest_ms: float
    flashes: int
    missed: int
    after_trigger_ms: float | None = None
    """The median from the trigger pulse instead of the marker, where pulses came back."""
    trigger_jitter_ms: float | None = None

    def __str__(self) -> str:
        seen = f"{self.flashes} flashes" + (f", {self.missed} more not seen" if self.missed else "")
        spread = f"jitter {self.jitter_ms:.2f} ms, {self.shortest_ms:.1f} to {self.longest_ms:.1f} ms"
        text = f"{self.median_ms:.1f} ms ({spread}, {seen})"
        if self.after_trigger_ms is None:
            return text
        return f"{text}, or {self.after_trigger_ms:.1f} ms from the trigger (jitter {self.trigger_jitter_ms:.2f} ms)"


def measure_lag(stretches: Sequence[timeline.Stretch], light: Rows, onsets: Sequence[float]) -> Lag | None:
    """None unless the channel clearly follows most onsets. Light may drive it up or down."""
    # In a rapid series, the dark before a flash still holds the previous one.
    onsets = np.asarray(onsets)[np.abs(np.diff(onsets, prepend=-np.inf)) > _SEARCH_S[1]].tolist()
    flashes = [flash for stretch in stretches for flash in _flashes(stretch, light, onsets)]
    if len(flashes) < _FEWEST_FLASHES:
        return None
    height = float(np.median([wave[np.abs(wave).argmax()] for _, wave, _ in flashes]))
    if not abs(height) > _CLEARLY_LIT * np.median([noise for _, _, noise in flashes]):
        return None
    crossings = (_crossing(times, wave / height) for times, wave, _ in flashes)
    lags = 1000 * np.array([time for time in crossings if time is not None])
    if len(lags) < max(_FEWEST_FLASHES, _SMALLEST_SHARE * len(flashes)):
        return None
    spread = float(lags.std(ddof=1)), float(lags.min()), float(lags.max())
    return Lag(float(np.median(lags)), *spread, flashes=len(lags), missed=len(flashes) - len(lags))


def _flashes(stretch: timeline.Stretch, light: Rows, onsets: Sequence[float]) -> list[tuple[Floats, Floats, float]]:
    """For each onset: the times from it, the light above the dark before it, and the noise in that dark."""
    flashes = []
    for onset in onsets:
        places = (onset + np.array([*_DARK_S, _SEARCH_S[1]]) - stretch.first_time) / stretch.period
        first, middle, last = np.ceil(places.clip(0, stretch.stop - stretch.start)).astype(int)
        if 0 < first < middle and last < stretch.stop - stretch.start:
            values = light[stretch.start + first : stretch.start + last].ravel().astype(float)
            dark, lit = np.split(values, [middle - first])
            flashes.append((stretch.times(middle, last) - onset, lit - np.median(dark), float(dark.std())))
    return flashes


def _crossing(times: Floats, wave: Floats) -> float | None:
    lit = int(np.argmax(wave >= 0.5))
    return float(np.interp(0.5, wave[lit - 1 : lit + 1], times[lit - 1 : lit + 1])) if lit else None
