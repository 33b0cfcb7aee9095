"""Listen to a stream for a few seconds, and judge how its samples arrive."""

import time
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.flow import gaps_in, longest_step_s
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.xdf import Stamps
from facecar.analysis.readers import timeline
from facecar.checks.findings import Finding, Overridable, failed, noted, passed

FEWEST_SAMPLES = 32
_LISTEN_S = 3.0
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
        return timeline.measured_rate(timeline.split_at_gaps(self.stamps))

    @property
    def rate(self) -> float:
        return self.header.nominal_rate or self.measured_rate

    @property
    def longest_silence_s(self) -> float:
        return max(later - earlier for earlier, later in pairwise([*(time for time, _ in self.arrivals), self.ended]))

    @property
    def delay_s(self) -> float:
        """From a stamp to its sample's arrival, at the quickest."""
        return min(arrived - (stamp + (self.offset or 0.0)) for arrived, stamp in self.arrivals)

    @property
    def is_on_lsl_clock(self) -> bool:
        return self.offset is not None and abs(self.delay_s) < _LONGEST_DELAY_S


def listen(address: StreamAddress) -> Heard:
    subscription = Subscription(address)
    header = subscription.header
    if header.is_text:
        raise AcquisitionError(f"The stream {address} carries text, not EEG. Change `stream` under [acquisition].")
    offset, deadline = subscription.clock_offset(_OFFSET_S), lsl.clock() + _FIRST_SAMPLE_S
    blocks, arrivals = [(np.empty(0), np.empty((0, len(header.channels))))], []
    while lsl.clock() < deadline:
        for block in subscription.pull():
            blocks.append(block)
            arrivals.append((lsl.clock(), float(block[0][-1])))
            deadline = arrivals[0][0] + _LISTEN_S
        time.sleep(0.02)
    stamps, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return Heard(header, stamps, values, arrivals, lsl.clock(), offset)


def check_flow(heard: Heard, stall_s: float) -> Finding:
    if len(heard.stamps) < FEWEST_SAMPLES:
        text = f"The stream is there, but sent {len(heard.stamps)} samples."
        return failed(Overridable.FLOW, text, "Switch the amplifier on, and start acquiring in its software.")
    silence = heard.longest_silence_s
    holes = [end - start for start, end in gaps_in(heard.stamps, longest_step_s(stall_s, 1 / max(heard.rate, 1)))]
    if silence > stall_s or holes:
        return failed(
            Overridable.FLOW,
            f"The EEG breaks off for up to {max([silence, *holes]):.2f} s, which would keep interrupting the task.",
            "Check the amplifier's connection. If it always sends large blocks, raise `stall_s` under [acquisition].",
        )
    return passed(Overridable.FLOW, f"Samples keep coming, at most {silence * 1000:.0f} ms apart.")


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
