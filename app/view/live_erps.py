"""Average the epochs as they come."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import ndimage

from facecar.acquisition.signal_quality import Signal
from facecar.view.live_signal import LiveSignal

_STEP_S = 0.004
TIMES = np.arange(-50, 151, dtype=np.float64) * _STEP_S
_LARGEST_UV = 150.0
# Five steps span one cycle of 50 Hz and little more than one of 60 Hz. Being centred, they delay no peak.
_SMOOTHING_STEPS = 5


class LiveErps:
    def __init__(self, classes: Sequence[str], lag_s: float) -> None:
        self.counts = dict.fromkeys(classes, 0)
        self._sums = {name: np.zeros(len(TIMES)) for name in classes}
        self._lag_s, self._latest = lag_s, -np.inf
        self._waiting: deque[tuple[float, str]] = deque()

    def expect(self, onsets: Iterable[tuple[float, str]]) -> None:
        """A marker comes before its epoch's samples, so it waits for them. One that is told twice counts once."""
        for time, name in onsets:
            if time > self._latest and name in self.counts:
                self._latest = time
                self._waiting.append((time + self._lag_s, name))

    def update(self, live: LiveSignal, weights: Signal) -> None:
        """`weights` turns the channels into the one wave that is averaged."""
        while self._waiting and len(live.times) and self._waiting[0][0] + TIMES[-1] <= live.times[-1]:
            onset, name = self._waiting.popleft()
            used = weights != 0
            wave = live.at(onset + TIMES, live.raw)[:, used] @ weights[used]
            wave = ndimage.uniform_filter1d(wave, _SMOOTHING_STEPS)
            if used.any() and np.ptp(wave) < _LARGEST_UV:  # Never true with a hole in it.
                self._sums[name] += wave - wave[TIMES <= 0].mean()
                self.counts[name] += 1

    def wave(self, name: str) -> Signal:
        return self._sums[name] / max(1, self.counts[name])
