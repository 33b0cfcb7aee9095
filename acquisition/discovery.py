"""Find the stream to record."""

import time
from dataclasses import dataclass
from typing import Any

from facecar.acquisition import lsl
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.settings import AcquisitionSettings

# A second stream can take half a second longer to answer than the first.
_LISTEN_S = 1.0


@dataclass(frozen=True)
class StreamAddress:
    """Identifies one running stream, also to another process."""

    uid: str
    name: str
    type: str
    host: str
    source_id: str

    @classmethod
    def of(cls, info: Any) -> "StreamAddress":
        return cls(info.uid(), info.name(), info.type(), info.hostname(), info.source_id())

    def __str__(self) -> str:
        return f'"{self.name}" (type {self.type or "none"}, on {self.host}, source id "{self.source_id}")'


def find_eeg(settings: AcquisitionSettings) -> StreamAddress:
    """Wait for the one stream that the settings describe. Several are refused rather than guessed among."""
    lsl.configure(settings)
    deadline = time.monotonic() + settings.wait_s
    while True:
        visible = [StreamAddress.of(info) for info in lsl.library().resolve_streams(_LISTEN_S)]
        matches = [stream for stream in visible if _is_wanted(stream, settings.stream)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise AcquisitionError(
                f"Found {len(matches)} EEG streams: {'; '.join(map(str, matches))}. "
                "Set `stream` under [acquisition] in the study file to the name or source id of yours."
            )
        if time.monotonic() > deadline:
            raise AcquisitionError(_nothing_found(settings, visible))


def _is_wanted(stream: StreamAddress, wanted: str) -> bool:
    return wanted in (stream.name, stream.source_id) if wanted else stream.type.lower() == "eeg"


def _nothing_found(settings: AcquisitionSettings, visible: list[StreamAddress]) -> str:
    what = f'stream "{settings.stream}"' if settings.stream else "EEG stream"
    places = ["this computer" if settings.discovery == "machine" else "the lab's network", *settings.hosts]
    seen = f" Other streams seen: {'; '.join(map(str, visible))}." if visible else ""
    return (
        f"No {what} found on {' or '.join(places)} within {settings.wait_s:g} s.{seen} "
        "Start the LSL output of the amplifier's software. If that runs on another computer, set "
        'hosts = ["its-name"] or discovery = "network" under [acquisition] in the study file, and let LSL '
        "through both firewalls. To try without an amplifier, add --simulate."
    )
