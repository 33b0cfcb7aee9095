"""Send the task's events: a plain code for any EEG tool, and its details as JSON."""

import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.xdf import LOG_STREAM, MARKER_STREAM


@dataclass(frozen=True)
class Event:
    name: str
    time: float
    """On the LSL clock."""
    code: int | None = None
    """Without a code, the event goes to the log alone."""
    details: Mapping[str, Any] = field(default_factory=dict)

    def entry(self, serial: int) -> dict[str, Any]:
        """As the log holds it."""
        return {"event": self.name, "code": self.code, "serial": serial, **self.details}


class EventOutlets:
    """Two streams, because most tools read a marker stream only if it has one channel of short labels."""

    def __init__(self) -> None:
        sitting = uuid.uuid4().hex
        self._markers = text_outlet(MARKER_STREAM, "Markers", f"{MARKER_STREAM}-{sitting}")
        self._log = text_outlet(LOG_STREAM, "Log", f"{LOG_STREAM}-{sitting}")
        self.markers_address = StreamAddress.of(self._markers.get_info())
        self.log_address = StreamAddress.of(self._log.get_info())
        self.entries: list[dict[str, Any]] = []
        """The log as it was sent, each entry with its `time`, to check the recording against."""
        self._lock = Lock()

    def send(self, event: Event) -> None:
        with self._lock:
            if event.code is not None:
                self._markers.push_sample([str(event.code)], event.time)
            entry = event.entry(len(self.entries))
            self._log.push_sample([json.dumps(entry)], event.time)
            self.entries.append({**entry, "time": event.time})


def text_outlet(name: str, kind: str, source_id: str) -> Any:
    pylsl = lsl.library()
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, kind, 1, pylsl.IRREGULAR_RATE, "string", source_id))
