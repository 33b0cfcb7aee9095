"""Notice an amplifier that goes on sending, but only zeros, its last values or NaN."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.flow import SHORTEST_EEG_HOLE_S, Gap
from facecar.acquisition.rows import Rows, blocks
from facecar.acquisition.xdf import Stamps

_FEWEST_REPEATS = 16


class FreezeMeter:
    """The EEG is frozen where none of its channels changes for as long as the shortest hole."""

    def __init__(self, period_s: float, eeg_columns: Sequence[int]) -> None:
        """Without `eeg_columns`, every channel counts. `period_s` is the declared one, or 0."""
        self.gaps: list[Gap] = []
        self._columns = list(eeg_columns)
        self._has_rate = period_s > 0
        self._fewest_repeats = max(_FEWEST_REPEATS, round(SHORTEST_EEG_HOLE_S / period_s) if period_s else 0)
        self._witness = self._columns[0] if self._columns else 0
        """A channel that changed lately. While it goes on doing so, the others need no look."""
        self._last_values = b""
        self._last_time = -math.inf
        self._changed_at = -math.inf
        """The time of the last sample that differs from the one before it."""
        self._repeats = 0
        """How many samples have come since."""

    @property
    def frozen_since(self) -> float | None:
        is_frozen = self._repeats and self._is_freeze(self._repeats, self._last_time - self._changed_at)
        return self._changed_at if is_frozen else None

    def add(self, stamps: Stamps, values: NDArray[Any], offset: float = 0.0) -> None:
        """Take the next samples as rows of all channels, and what brings their stamps onto the recorder's clock."""
        self._last_time = stamps.item(-1) + offset
        # A block that ends in a change, and is too short to complete a freeze, holds none.
        if len(stamps) > 1 and self._repeats + len(stamps) < self._fewest_repeats and self._ends_in_change(values):
            self._repeats = 0
            self._changed_at = self._last_time
        else:
            self._search(stamps + offset, values)
        self._last_values = values[-1].tobytes()

    def _ends_in_change(self, values: NDArray[Any]) -> bool:
        last = values.item(-1, self._witness)
        before = values.item(-2, self._witness)
        return bool(last < before or last > before)  # Unlike !=, this is false for NaN.

    def _search(self, times: Stamps, values: NDArray[Any]) -> None:
        if not self._last_values:
            self._last_values = values[0].tobytes()
            self._changed_at = times.item(0)
            self._repeats = -1
        joined = np.vstack([np.frombuffer(self._last_values, values.dtype), values])
        eeg = joined[:, self._columns] if self._columns else joined
        is_number = ~np.isnan(eeg)
        differs = (eeg[1:] != eeg[:-1]) & (is_number[1:] | is_number[:-1])
        changes = np.flatnonzero(differs.any(axis=1))
        if not len(changes):
            self._repeats += len(times)
            return
        repeats = np.diff(changes, prepend=-1 - self._repeats) - 1
        since = np.append(self._changed_at, times[changes[:-1]])
        for place in np.flatnonzero(repeats >= self._fewest_repeats):
            start = float(since[place])
            end = float(times[changes[place]])
            if self._is_freeze(int(repeats[place]), end - start):
                self.gaps.append((start, end))
        self._changed_at = float(times[changes[-1]])
        self._repeats = len(times) - 1 - int(changes[-1])
        witness = int(differs[changes[-1]].argmax())
        self._witness = self._columns[witness] if self._columns else witness

    def _is_freeze(self, repeats: int, seconds: float) -> bool:
        """A stream that declares no rate is judged by the time, since its count says little."""
        return repeats >= self._fewest_repeats and (self._has_rate or seconds >= SHORTEST_EEG_HOLE_S)


def freezes_in(times: Stamps, values: Rows, period_s: float, eeg_columns: Sequence[int]) -> list[Gap]:
    """Find where the EEG of a stream that has ended was frozen, as the recorder did while it ran."""
    meter = FreezeMeter(period_s, eeg_columns)
    for first, block in blocks(values):
        meter.add(times[first : first + len(block)], block)
    return meter.gaps + ([] if meter.frozen_since is None else [(meter.frozen_since, math.inf)])
