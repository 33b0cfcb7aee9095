"""Read the files of bare numbers that BrainVision, EEGLAB and Curry keep beside their headers."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Lazy, Rows, file_bytes


def bare_samples(
    file: Path, stored: np.dtype[Any], length: int, channel_count: int, is_by_channel: bool, origin: int = 0
) -> Rows:
    """Give samples × channels of numbers that follow one another from `origin`, sample by sample or by channel."""

    def run_of(first: int, count: int) -> NDArray[Any]:
        numbers = file_bytes(file, origin + first * stored.itemsize, count * stored.itemsize).view(stored)
        return numbers.astype(stored.newbyteorder("="), copy=False)

    def by_sample(start: int, stop: int) -> NDArray[Any]:
        return run_of(start * channel_count, (stop - start) * channel_count).reshape(-1, channel_count)

    def by_channel(start: int, stop: int) -> NDArray[Any]:
        return np.column_stack([run_of(channel * length + start, stop - start) for channel in range(channel_count)])

    return Lazy(length, by_channel if is_by_channel else by_sample)
