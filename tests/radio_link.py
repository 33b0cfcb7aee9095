"""What a link that stalls does to the time stamps of software that stamps samples as they arrive."""

from dataclasses import dataclass

import numpy as np

START = 700.0


@dataclass(frozen=True)
class Link:
    rate: float = 250
    clock_error: float = 0.0
    stalls: tuple = ()
    """When each begins and how long it lasts, in seconds."""
    losses: tuple = ()
    """Likewise, by the times at which the lost samples were taken."""
    capacity: float = 100.0
    """How many times faster than the amplifier the link can send."""
    packet: int = 5
    jitter_s: float = 0.0
    seed: int = 0

    def received(self, seconds):
        """The true times of the samples that arrive, and their stamps. LSL dates a packet back from its last."""
        true = np.arange(round(seconds * self.rate)) / (self.rate * (1 + self.clock_error))
        packets = true[: len(true) // self.packet * self.packet].reshape(-1, self.packet)
        for start, length in self.losses:
            packets = packets[(packets[:, -1] < start) | (packets[:, -1] >= start + length)]
        true = packets.ravel()
        arrivals = []
        free = -np.inf
        for due in true[self.packet - 1 :: self.packet]:
            free = max(due, free + self.packet / self.rate / self.capacity)
            free = next((start + length for start, length in self.stalls if start <= free < start + length), free)
            arrivals.append(free)
        arrivals += np.random.default_rng(self.seed).uniform(0, self.jitter_s, len(arrivals))
        stamps = arrivals[:, None] - np.arange(self.packet)[::-1] / self.rate
        return START + true, START + stamps.ravel()


def every(interval_s, length_s, first_s, until_s):
    return tuple((start, length_s) for start in np.arange(first_s, until_s, interval_s))
