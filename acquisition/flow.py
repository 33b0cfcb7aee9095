"""How a stream is arriving, as far as can be told while it does."""

from dataclasses import dataclass, field

import numpy as np

from facecar.acquisition.xdf import Stamps

Gap = tuple[float, float]
"""The times of the samples on either side of a hole."""


@dataclass
class Flow:
    """Times are on the recorder's clock."""

    samples: int = 0
    began: float = 0.0
    reached: float = 0.0
    gaps: list[Gap] = field(default_factory=list)

    def add(self, stamps: Stamps, offset: float, longest_s: float) -> None:
        if not self.samples:
            self.began = self.reached = float(stamps[0]) + offset
        before, self.reached = self.reached, float(stamps[-1]) + offset
        if not 0 <= self.reached - before <= longest_s:
            self.gaps += gaps_in(np.append(before, stamps + offset), longest_s)
        self.samples += len(stamps)


def longest_step_s(stall_s: float, period_s: float) -> float:
    """A longer one is a hole. The check, the recorder and resuming must agree on that."""
    return stall_s / 2 + period_s


def gaps_in(times: Stamps, longest_s: float) -> list[Gap]:
    return [(float(times[i]), float(times[i + 1])) for i in np.flatnonzero(np.diff(times) > longest_s)]
