"""Notice during a sitting that the trigger pulses have stopped reaching the amplifier."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MISSING_IN_A_ROW = 3
_PATIENCE_S = 2.0
"""How long the EEG must have gone on after a stimulus before its pulse counts as missing."""
_WARNING = "The trigger pulses no longer reach the amplifier. Check the trigger cable at both ends."


@dataclass(frozen=True)
class PulseReturn:
    """Where the amplifier gives the pulses back."""

    columns: Sequence[int]
    """The trigger channels of the EEG's stream."""
    stream: int | None
    """The place of the amplifier's marker stream among the view's streams."""


class LivePulses:
    """Counts the stimuli since the last pulse of any code. All times are those of arrival, on LSL's clock."""

    def __init__(self, where: PulseReturn) -> None:
        self._where = where
        self._levels: NDArray[Any] | None = None
        self._eeg_heard = -np.inf
        self._pulse_heard = -np.inf
        self._latest_onset = -np.inf
        self._unanswered: list[float] = []
        """The first few onsets since the last pulse."""

    def expect(self, onsets: Iterable[float]) -> None:
        """Take the times of the latest stimuli. One that is told twice counts once."""
        for onset in onsets:
            if onset > max(self._latest_onset, self._pulse_heard) and len(self._unanswered) < _MISSING_IN_A_ROW:
                self._latest_onset = onset
                self._unanswered.append(onset)

    def add(self, stream: int, values: NDArray[Any], now: float) -> None:
        """Take a block of samples × channels from one of the view's streams, of which the first is the EEG."""
        if stream == 0:
            self._eeg_heard = now
        if stream == self._where.stream or (stream == 0 and self._has_changed(values[:, self._where.columns])):
            self._pulse_heard = now
            self._unanswered.clear()

    @property
    def warning(self) -> str:
        """What to tell the operator if several stimuli in a row had no pulse, although their EEG came. Else empty."""
        are_several = len(self._unanswered) == _MISSING_IN_A_ROW
        return _WARNING if are_several and self._eeg_heard - self._unanswered[-1] > _PATIENCE_S else ""

    def _has_changed(self, levels: NDArray[Any]) -> bool:
        levels = np.nan_to_num(levels)
        before = levels[0] if self._levels is None else self._levels
        self._levels = levels[-1]
        return bool((levels != before).any())
