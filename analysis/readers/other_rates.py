"""Find the EEG's rate in a file whose signals each have their own, and bring the other signals to it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil

import numpy as np
import scipy

from facecar.acquisition.rows import Lazy, Rows
from facecar.acquisition.stream_header import Channel
from facecar.analysis.readers.channels import Layout
from facecar.analysis.recording import LOWEST_RATE_HZ, Floats

SLOW = "slow"
"""The type of a channel whose rate is too low for EEG."""
_ZERO_CROSSINGS = 10
_FINEST_RATIO = 1000


def with_slow_typed(channels: Sequence[Channel], rates: Sequence[float]) -> list[Channel]:
    """Type the signals that are too slow for EEG as such, unless all are, which is refused later by the rate."""
    if all(rate < LOWEST_RATE_HZ for rate in rates):
        return list(channels)
    pairs = zip(channels, rates, strict=True)
    return [replace(channel, type=SLOW) if rate < LOWEST_RATE_HZ else channel for channel, rate in pairs]


def eeg_per_record(layout: Layout, per_record: Sequence[int]) -> int:
    """Find how many samples most of the EEG has in a record, given that number for every signal."""
    of_eeg = [per_record[column] for column, kind in zip(layout.columns, layout.types, strict=True) if kind == "eeg"]
    signal_counts = Counter(of_eeg or per_record)
    return max(signal_counts, key=lambda samples: (signal_counts[samples], samples))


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
