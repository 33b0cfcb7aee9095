"""A recording whose every sample and event is known, for any vendor's writer."""

from dataclasses import dataclass, field

import numpy as np

LABELS = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "Fz", "Cz", "Pz", "FCC3h", "O1", "O2")


@dataclass(frozen=True)
class Known:
    steps: np.ndarray
    """Samples × channels, in whole steps of the converter."""
    rate: int
    events: list[tuple[int, int]]
    """The sample, counted from 0 through the stored ones, and the code."""
    pauses: list[int] = field(default_factory=list)
    """The first sample after each."""

    @property
    def labels(self):
        return list(LABELS[: self.steps.shape[1]])

    @property
    def edges(self):
        return [0, *self.pauses, len(self.steps)]


def wandering(seed, length, channel_count):
    """Steps that drift as EEG does, with a level of its own in each channel."""
    generator = np.random.default_rng(seed)
    walk = generator.normal(0, 25, (length, channel_count)).cumsum(axis=0)
    levels = generator.integers(-2000, 2000, channel_count)
    return np.rint(walk + levels).clip(-30000, 30000).astype(np.int64)
