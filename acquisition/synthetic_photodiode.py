"""A simulated photodiode on a screen that is late by a known time."""

from collections import deque
from collections.abc import Collection, Mapping

import numpy as np

from facecar.acquisition.xdf import Stamps

_LIT_S, _RISE_S = 0.1, 0.001
_LIGHT_UV, _NOISE_UV = 5000.0, 20.0


class SyntheticPhotodiode:
    def __init__(self, label: str, lag_s: float, lit_by: Collection[str]) -> None:
        """`lit_by` names the events at which the patch turns white."""
        self.label, self.lag_s, self._lit_by = label, lag_s, lit_by
        self._onsets: deque[float] = deque(maxlen=8)
        self._rng = np.random.default_rng(0)

    def watch(self, time: float, event: Mapping[str, object]) -> None:
        if event["event"] in self._lit_by:
            self._onsets.append(time + self.lag_s)

    def signal(self, stamps: Stamps) -> Stamps:
        """In µV. It is half lit at each onset."""
        light = self._rng.normal(0, _NOISE_UV, len(stamps))
        for onset in self._onsets:
            inside = np.minimum(stamps - onset, onset + _LIT_S - stamps)
            light += _LIGHT_UV * np.clip(0.5 + inside / _RISE_S, 0, 1)
        return light
