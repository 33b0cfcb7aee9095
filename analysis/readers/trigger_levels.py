"""Recover the whole numbers that a trigger port sent from the values that a file holds of them."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from facecar.analysis.recording import Flags, Floats, Integers

_EXACT = 0.01
_NEARLY = 0.25
_LARGEST_IN_VOLTS = 0.1
_LEAST_STEADY_SHARE = 0.5
_ANALOGUE_BAND = (0.2, 0.8)
_LONGEST_EDGE_SAMPLES = 3


@dataclass(frozen=True)
class Levels:
    """A channel as its runs of one value."""

    starts: Integers
    """The first sample of each run."""
    values: NDArray[Any]
    length: int
    """The channel's number of samples."""

    @property
    def durations(self) -> Integers:
        """The length of each run, in samples."""
        return np.diff(self.starts, append=self.length)

    @property
    def is_steady(self) -> bool:
        """Whether it mostly keeps its value from one sample to the next, as no counter and no analogue signal does."""
        return len(self.starts) <= 1 + (1 - _LEAST_STEADY_SHARE) * self.length

    def with_values(self, values: NDArray[Any]) -> Self:
        """Give each run a new value, and join the neighbours that thereby become equal."""
        is_new = np.append(True, values[1:] != values[:-1])[: len(values)]
        return replace(self, starts=self.starts[is_new], values=values[is_new])

    def without(self, is_dropped: Flags) -> Self:
        """Let the run before each dropped one go on through it."""
        kept = replace(self, starts=self.starts[~is_dropped], values=self.values[~is_dropped])
        return kept.with_values(kept.values)

    def longest_held(self, among: Flags | slice = slice(None)) -> tuple[int, float]:
        """Find the value that lasts longest in all, and its share of the channel's time."""
        distinct, which = np.unique(self.values[among], return_inverse=True)
        samples = np.bincount(which, self.durations[among])
        return int(distinct[samples.argmax()]), float(samples.max() / self.length)


def whole_levels(stored: Levels, gain: float = 1.0, offset: float = 0.0) -> tuple[Levels | None, str]:
    """Find the codes' levels, and say how if that took a guess. A channel that holds no codes gives None.

    The file's calibration is `stored × gain + offset`. It leaves a code off by up to one step, as 1.9995 for 2.
    """
    calibrated = stored.values.astype(np.float64) * gain + offset
    calibrated = calibrated.clip(-(2**31), 2**32)
    is_quantised = stored.values.dtype.kind in "iu"
    tolerance = max(_EXACT, 1.01 * abs(gain) * is_quantised)
    if np.abs(calibrated).max(initial=0) < _LARGEST_IN_VOLTS and not is_quantised:
        calibrated *= 1e6  # The file calls its codes microvolts, and they were read as volts.
    error = np.abs(calibrated - np.rint(calibrated))
    rounded = np.rint(calibrated).astype(np.int64)

    if (error <= tolerance).all() and _holds_codes(exact := stored.with_values(rounded)):
        return exact, ""
    is_off = error > tolerance
    if is_off.any() and stored.is_steady and (stored.durations[is_off] == 1).all():
        plateaus = replace(stored, values=rounded).without(is_off)
        if _holds_codes(plateaus):
            return plateaus, "has values between its codes, as resampling leaves them, and only its plateaus were read"
    if is_quantised and _holds_codes(stored):
        unscaled = stored.with_values(stored.values.astype(np.int64))
        return unscaled, "has no whole numbers after the file's scaling, so the stored numbers were taken for the codes"
    if (error <= _NEARLY).all() and _holds_codes(nearest := stored.with_values(rounded)):
        return nearest, ""
    if binary := _above_threshold(stored, calibrated):
        return binary, "is an analogue signal of two levels, and each of its pulses was taken for the code 1"
    return None, ""


def _holds_codes(levels: Levels) -> bool:
    return len(levels.starts) > 1 and levels.is_steady


def _above_threshold(stored: Levels, calibrated: Floats) -> Levels | None:
    """A signal that dwells between its extremes has more than two levels, or none."""
    if len(calibrated) < 3:
        return None
    distance = np.abs(calibrated - np.median(np.repeat(calibrated, stored.durations)))
    height = distance / (distance.max() or 1)
    is_between = stored.with_values((height > _ANALOGUE_BAND[0]) & (height < _ANALOGUE_BAND[1]))
    if (is_between.durations[is_between.values] > _LONGEST_EDGE_SAMPLES).any():
        return None
    binary = stored.with_values((height > 0.5).astype(np.int64))
    return binary if _holds_codes(binary) else None
