"""Bring a signal that a file stores at another rate to that of its EEG."""

from fractions import Fraction
from math import ceil

import numpy as np
import scipy

from facecar.acquisition.rows import Lazy, Rows
from facecar.analysis.recording import Floats

_ZERO_CROSSINGS = 10
_FINEST_RATIO = 1000


def at_rate(signal: Rows, count: int, new_count: int, is_smooth: bool) -> Rows:
    """Resample one column that has `count` samples for each `new_count` of the EEG. Its first sample keeps its time.

    Each block is made with a margin of the signal around it, so the result does not depend on how it is read. A smooth
    signal is interpolated by straight lines, and any other by SciPy's polyphase filter.
    """
    ratio = Fraction(new_count, count)
    up = ratio.numerator
    down = ratio.denominator

    def by_lines(start: int, stop: int) -> Floats:
        places = np.arange(start, stop) * down / up
        first = min(start * down // up, len(signal) - 1)
        near = signal[first : stop * down // up + 2][:, 0]
        return np.asarray(np.interp(places - first, np.arange(len(near)), near))

    def by_filter(start: int, stop: int) -> Floats:
        margin = ceil(_ZERO_CROSSINGS * max(up, down) / (up * down)) + 1
        first_turn = max(0, start // up - margin)
        near = signal[first_turn * down : (stop // up + 1 + margin) * down][:, 0]
        # The filter's phases differ slightly in gain, which would turn a large offset into a ripple.
        gains = scipy.signal.resample_poly(np.ones(len(near)), up, down, padtype="edge")
        resampled = scipy.signal.resample_poly(near, up, down, padtype="edge") / gains
        return np.asarray(resampled[start - first_turn * up : stop - first_turn * up])

    return Lazy(len(signal) * up // down, by_lines if is_smooth or max(up, down) > _FINEST_RATIO else by_filter)
