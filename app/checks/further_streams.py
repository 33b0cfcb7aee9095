"""Find the further streams that the study file names, such as an eye tracker's, and judge what they send."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from facecar.acquisition.addresses import StreamAddress, choices_for
from facecar.acquisition.discovery import visible_streams
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.subscription import describe
from facecar.checks.findings import Finding, Overridable, failed, passed
from facecar.checks.flow import Heard, listen

_NAME = Overridable.SENSORS
_SETTING = "`further_streams` under [acquisition]"


@dataclass(frozen=True)
class FurtherStream:
    """A stream that is recorded with the sitting, and that facecar does not interpret."""

    choice: str
    """How the study file names it."""
    address: StreamAddress
    header: StreamHeader
    heard: Heard | None
    """None for a stream of events, which may be silent for any time."""

    @property
    def is_flowing(self) -> bool:
        """Whether it was sending a signal when it was checked."""
        return self.heard is not None and len(self.heard.stamps) > 1


def find_further_streams(settings: AcquisitionSettings) -> tuple[list[FurtherStream], list[Finding]]:
    """Wait for each stream and listen to it. There is a failure for each that is not found, or found twice."""
    deadline = time.monotonic() + settings.wait_s
    while True:
        visible = visible_streams()
        matches = {name: [stream for stream in visible if stream.answers_to(name)] for name in settings.further_streams}
        if all(matches.values()) or time.monotonic() > deadline:
            break
    chosen = {choice: streams[0] for choice, streams in matches.items() if len(streams) == 1}
    with ThreadPoolExecutor(max(1, len(chosen))) as pool:
        found = [stream for stream in pool.map(_connect, chosen, chosen.values()) if stream]
    reached = {stream.choice for stream in found}
    return found, [_not_found(choice, streams, visible) for choice, streams in matches.items() if choice not in reached]


def check_further_streams(streams: Sequence[FurtherStream], stall_s: float, simulated: bool) -> Iterator[Finding]:
    """Judge whether each stream flows, and whether its times can be set against the EEG's."""
    for stream in streams:
        name = f'"{stream.address.name}"'
        heard = stream.heard
        if stream.header.is_simulated and not simulated:
            yield failed("stream", f"{name} is simulated, but the EEG is real.", "Stop `facecar simulate`.")
        elif heard is None or not (stream.is_flowing or stream.header.is_continuous):
            yield passed(_NAME, f"{name} on {stream.address.host} is there. It sends only when it has news.")
        elif not stream.is_flowing:
            yield failed(_NAME, f"{name} sent {len(heard.stamps)} sample(s).", "Start acquiring in its software.")
        elif stall_s and stream.header.is_continuous and heard.longest_silence_s > stall_s + stream.header.period_s:
            remedy = "Check its connection. If it sends large blocks, raise `further_stall_s` under [acquisition]."
            yield failed(_NAME, f"{name} breaks off for {heard.longest_silence_s:.1f} s.", remedy)
        elif not heard.is_on_lsl_clock:
            remedy = "Make its software stamp with LSL's clock, and let UDP through the firewalls."
            yield failed(_NAME, f"{name} is not on LSL's clock, so it could not be aligned with the EEG.", remedy)
        else:
            rate = f" at {heard.rate:.4g} Hz" if heard.rate else ""
            yield passed(_NAME, f"{name} on {stream.address.host}: {len(stream.header.channels)} channel(s){rate}.")


def _connect(choice: str, address: StreamAddress) -> FurtherStream | None:
    if (header := describe(address)) is None:
        return None
    try:
        return FurtherStream(choice, address, header, None if header.holds_markers else listen(address))
    except AcquisitionError:
        return None


def _not_found(choice: str, matches: Sequence[StreamAddress], visible: Sequence[StreamAddress]) -> Finding:
    if len(matches) > 1:
        text = f'{len(matches)} streams answer to "{choice}": {"; ".join(map(str, matches))}.'
        return failed(_NAME, text, f"In {_SETTING}, name yours: {choices_for(matches)}.")
    if matches:
        return failed(_NAME, f"Cannot connect to the stream {matches[0]}.", "Let its program through the firewall.")
    seen = ", ".join(f'"{stream.name}"' for stream in visible if not stream.name.startswith("facecar-")) or "none"
    remedy = f"Start its LSL output, or correct {_SETTING}."
    return failed(_NAME, f'No stream is called "{choice}". Streams seen: {seen}.', remedy)
