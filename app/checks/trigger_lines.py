"""Send a test code on each line of the trigger port, and confirm that the amplifier returns it."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.connectors import Connector
from facecar.acquisition.events import Event
from facecar.acquisition.stream_header import Channel
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.xdf import Block
from facecar.analysis.readers.pulse_matching import line_numbers
from facecar.analysis.readers.returned_pulses import returned_pulses
from facecar.analysis.readers.timed_stream import TimedStream
from facecar.analysis.readers.xdf_session import trigger_channels_of
from facecar.checks.findings import Finding, Overridable, failed, noted, passed

TEST_CODES = tuple(1 << line for line in range(8))
_NAME = Overridable.TRIGGERS
_APART_S = 0.08
_RETURN_S = 0.5
# Some trigger boxes restart when their port is opened, and are deaf for two seconds.
_ROUNDS = 3


class _Listener:
    """Keeps all that a stream sends."""

    def __init__(self, address: StreamAddress) -> None:
        self._subscription = Subscription(address)
        self._blocks: list[Block] = []

    def heard(self) -> list[TimedStream]:
        """Give the stream so far, or nothing if it has not sent anything yet."""
        self._blocks += self._subscription.pull()
        if not self._blocks:
            return []
        stamps, values = (np.concatenate(part) for part in zip(*self._blocks, strict=True))
        return [TimedStream(self._subscription.header, stamps, values)]


def check_trigger_lines(
    send: Callable[[Event], None],
    eeg: StreamAddress,
    channels: list[Channel],
    trigger_stream: StreamAddress | None,
    connector: Connector,
    mask: int = 0,
) -> list[Finding]:
    """Send 1, 2, 4 and so on, and look for them among the EEG's `channels` and in the amplifier's marker stream."""
    signal = _Listener(eeg)
    markers = [_Listener(trigger_stream)] if trigger_stream else []
    returned = []
    for _ in range(_ROUNDS):
        for code in TEST_CODES:
            time.sleep(_APART_S)
            send(Event("test", lsl.clock(), code))
        time.sleep(_RETURN_S + connector.stall_s)
        levels = [channel for stream in signal.heard() for channel in trigger_channels_of(stream, channels)]
        texts = [stream for listener in markers for stream in listener.heard()]
        returned = returned_pulses(levels, texts, connector, set(TEST_CODES), mask)
        for pulses in returned:
            if _are_in_order(pulses.codes.tolist()):
                confirmed = passed(_NAME, f"All {len(TEST_CODES)} lines come back in {pulses.source}.")
                coarse = f"The amplifier times those only to the chunk. {connector.trigger_remedy}".strip()
                return [confirmed, *([noted(_NAME, coarse)] if pulses.is_by_chunk else [])]
    came = [pulses.codes.tolist() for pulses in returned] or [[]]
    return [_failure(max(came, key=lambda codes: len(set(codes) & set(TEST_CODES))), connector)]


def _are_in_order(codes: Sequence[int]) -> bool:
    """Other pulses may come in between, but no test code may come out of its turn."""
    tested = tuple(code for code in codes if code in TEST_CODES)
    tested = tuple(code for place, code in enumerate(tested) if tested[place - 1 : place] != (code,))
    return any(tested[start : start + len(TEST_CODES)] == TEST_CODES for start in range(len(tested)))


def _failure(codes: Sequence[int], connector: Connector) -> Finding:
    missing = line_numbers(sum(code for code in TEST_CODES if code not in codes))
    came = ", ".join(map(str, codes[-len(TEST_CODES) :]))
    if not codes:
        text = "Test codes were sent, and none came back from the amplifier."
        remedy = "Check the trigger cable at both ends, and that `port` under [triggers] is the trigger box's."
    elif missing:
        text = f"The test code of line(s) {', '.join(map(str, missing))} did not come back. These came: {came}."
        remedy = "Reseat the trigger cable or try another, and switch all eight lines on in the amplifier's software."
    else:
        text = f"The test codes 1, 2, 4 … 128 came back as {came}."
        remedy = "Check the cable for crossed or loose lines, and that nothing else sends triggers."
    return failed(_NAME, text, f"{remedy} {connector.trigger_remedy}".strip())
