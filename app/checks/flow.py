"""Listen to a stream for a few seconds, and judge how its samples arrive."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.flow import SHORTEST_EEG_HOLE_S, FlowMeter, gaps_in, shortest_eeg_hole_s
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.xdf import Block, Stamps
from facecar.analysis.readers import timeline
from facecar.checks.findings import Finding, Overridable, failed, noted, passed

FEWEST_SAMPLES = 32
_LISTEN_S = 3.0
_LONGEST_LISTEN_S = 12.0
_FIRST_SAMPLE_S = 5.0
_OFFSET_S = 5.0
_LOWEST_RATE_HZ = 100
_RATE_TOLERANCE = 0.02
_LONGEST_DELAY_S = 1.0


@dataclass(frozen=True)
class Heard:
    header: StreamHeader
    stamps: Stamps
    values: NDArray[Any]
    arrivals: list[tuple[float, float]]
    """For each block, when it came and its last stamp."""
    ended: float
    offset: float | None

    @cached_property
    def measured_rate(self) -> float:
        """0 if the stamps are of no use."""
        if len(self.stamps) < FEWEST_SAMPLES or not timeline.advances(self.stamps):
            return 0.0
        return timeline.measured_rate(timeline.split_at_gaps(self.stamps, self.header.nominal_rate))

    @property
    def rate(self) -> float:
        return self.header.nominal_rate or self.measured_rate

    @property
    def silences_s(self) -> list[float]:
        """From each block to the next, and from the last to the end."""
        return [later - earlier for earlier, later in pairwise([*(time for time, _ in self.arrivals), self.ended])]

    @property
    def longest_silence_s(self) -> float:
        return max(self.silences_s)

    @property
    def delay_s(self) -> float:
        """From a stamp to its sample's arrival, at the quickest."""
        return min(arrived - (stamp + (self.offset or 0.0)) for arrived, stamp in self.arrivals)

    @property
    def is_on_lsl_clock(self) -> bool:
        return self.offset is not None and abs(self.delay_s) < _LONGEST_DELAY_S


def listen(address: StreamAddress) -> Heard:
    """Listen for three seconds, or for longer if that ends in a stall or began in one."""
    subscription = Subscription(address)
    header = subscription.header
    if header.is_text:
        raise AcquisitionError(f"The stream {address} carries text, not EEG. Change `stream` under [acquisition].")
    offset = subscription.clock_offset(_OFFSET_S)
    meter = FlowMeter(header.period_s, SHORTEST_EEG_HOLE_S)
    arrived: list[tuple[float, Block]] = []

    def take_until(is_done: Callable[[], object], deadline: float) -> None:
        while not is_done() and lsl.clock() < deadline:
            time.sleep(0.02)
            for block in subscription.pull():
                arrived.append((lsl.clock(), block))
                meter.add(block[0])

    def has_heard_enough() -> bool:
        now = lsl.clock()
        is_stalled = now - arrived[-1][0] > SHORTEST_EEG_HOLE_S or meter.flow.doubted_since is not None
        return now - arrived[0][0] > _LISTEN_S and not (header.is_continuous and is_stalled)

    take_until(lambda: arrived, lsl.clock() + _FIRST_SAMPLE_S)
    deadline = lsl.clock() + _LONGEST_LISTEN_S
    while arrived:
        take_until(has_heard_enough, deadline)
        heard = _heard(header, arrived, offset)
        # A backlog from before the first sample looks like too high a rate, until it has passed.
        is_too_fast = 0 < header.nominal_rate * (1 + _RATE_TOLERANCE) < heard.measured_rate
        if not is_too_fast or lsl.clock() > deadline - 1:
            return heard
        arrived[:] = [(moment, block) for moment, block in arrived if moment > arrived[0][0] + 1] or arrived[-1:]
    return _heard(header, arrived, offset)


def _heard(header: StreamHeader, arrived: list[tuple[float, Block]], offset: float | None) -> Heard:
    stamps = np.concatenate([np.empty(0), *(stamps for _, (stamps, _) in arrived)])
    values = np.concatenate([np.empty((0, len(header.channels))), *(values for _, (_, values) in arrived)])
    arrivals = [(moment, float(block[0][-1])) for moment, block in arrived]
    return Heard(header, stamps, values, arrivals, lsl.clock(), offset)


def check_flow(heard: Heard, stall_s: float) -> Finding:
    """Samples may come late, as long as all of them come and the task would not spend its time waiting."""
    if len(heard.stamps) < FEWEST_SAMPLES:
        text = f"The stream is there, but sent {len(heard.stamps)} samples."
        return failed(Overridable.FLOW, text, "Switch the amplifier on, and start acquiring in its software.")
    if holes := gaps_in(heard.stamps, 1 / max(heard.rate, 1), shortest_eeg_hole_s(stall_s)):
        longest_s = max(end - start for start, end in holes)
        return failed(
            Overridable.FLOW,
            f"The EEG breaks off for up to {longest_s:.2f} s and loses samples, which would keep repeating trials.",
            "Check the amplifier's connection. If it is wireless, bring its receiver closer.",
        )
    silence_s = heard.longest_silence_s
    stalls_s = [seconds for seconds in heard.silences_s if seconds > stall_s]
    is_mostly_silent = len(stalls_s) > 1 and sum(stalls_s) > sum(heard.silences_s) / 2
    if is_mostly_silent or heard.silences_s[-1] > stall_s:
        return failed(
            Overridable.FLOW,
            f"The EEG breaks off for up to {silence_s:.2f} s, which would keep interrupting the task.",
            "Check the amplifier's connection. If it always sends large blocks, raise `stall_s` under [acquisition].",
        )
    if stalls_s:
        text = f"The EEG stalled for {silence_s:.2f} s, but lost nothing. After such a stall the task pauses briefly."
        return noted(Overridable.FLOW, text)
    return passed(Overridable.FLOW, f"Samples keep coming, at most {silence_s * 1000:.0f} ms apart.")


def check_rate(heard: Heard, needed: float) -> Finding:
    nominal, measured = heard.header.nominal_rate, heard.measured_rate
    remedy = "Set the sampling rate in the amplifier's software, and restart its LSL output."
    if needed and abs(heard.rate / needed - 1) > _RATE_TOLERANCE:
        return failed(
            Overridable.RATE, f"The stream has {heard.rate:.5g} Hz, but the study needs {needed:g} Hz.", remedy
        )
    if nominal and abs(measured / nominal - 1) > _RATE_TOLERANCE:
        return failed(Overridable.RATE, f"The stream claims {nominal:g} Hz, but delivers {measured:.1f} Hz.", remedy)
    if heard.rate < _LOWEST_RATE_HZ:
        return failed(Overridable.RATE, f"{heard.rate:.5g} Hz is too slow: ERPs need {_LOWEST_RATE_HZ} Hz.", remedy)
    if not nominal:
        return noted(Overridable.RATE, f"The stream declares no rate. Its time stamps give {measured:.1f} Hz.")
    return passed(Overridable.RATE, f"{nominal:g} Hz; its time stamps give {measured:.1f} Hz.")
