"""What a link that stalls does to the time stamps of software that stamps samples as they arrive."""

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import strategies as st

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
    seconds: float = 30.0

    @property
    def late_s(self):
        """How long it takes from the beginning of a stall until the link has caught up."""
        return self.stalls[0][1] * self.capacity / (self.capacity - 1)

    def received(self):
        """The true times of the samples that arrive, and their stamps. LSL dates a packet back from its last."""
        true = np.arange(round(self.seconds * self.rate)) / (self.rate * (1 + self.clock_error))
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


@st.composite
def links(draw):
    """Links that stall four times, catch up at once or slowly, and lose nothing."""
    length_s = draw(st.sampled_from([0.35, 0.8, 2.5]))
    capacity = draw(st.sampled_from([1.1, 1.5, 3, 100]))
    interval_s = max(8, 3 + length_s * capacity / (capacity - 1))
    first_s = draw(st.floats(2, 6))
    seconds = first_s + 4 * interval_s
    return Link(
        rate=draw(st.sampled_from([125, 250, 500])),
        clock_error=draw(st.sampled_from([0, 1e-4, -1e-4, 1e-3])),
        stalls=every(interval_s, length_s, first_s, seconds - 1),
        capacity=capacity,
        packet=draw(st.sampled_from([1, 5, 10])),
        jitter_s=draw(st.sampled_from([0, 0.002, 0.016])),
        seed=draw(st.integers(0, 100)),
        seconds=seconds,
    )


def with_a_loss(link):
    """At the start or the end of its third stall, or a little before it."""
    start_s, length_s = link.stalls[2]
    losses = [(start_s + 0.01, 0.15), (start_s + length_s - 0.16, 0.15), (start_s - 1.2, 0.4)]
    return st.sampled_from([replace(link, losses=(loss,)) for loss in losses])


def with_a_loss_in_the_backlog(capacity, share, lost_s):
    """The loss begins when `share` of the time has passed that the link needs to catch up with its second stall."""
    link = Link(clock_error=1e-4, stalls=every(20, 0.8, 3, 50), capacity=capacity, jitter_s=0.002, seconds=60)
    return replace(link, losses=((23 + share * link.late_s, lost_s),))


# A short loss leaves no step in the stamps while the link is busy, and a long one cuts the backlog off.
LOSSES_IN_A_BACKLOG = [
    with_a_loss_in_the_backlog(capacity, share, lost_s)
    for capacity in (1.1, 2)
    for share in (0.2, 0.6, 0.9)
    for lost_s in (0.15, 3)
]
