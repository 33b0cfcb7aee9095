"""Stream a recording over LSL as if it were happening."""

import time
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from facecar import terminal
from facecar.acquisition import lsl
from facecar.acquisition.events import text_outlet
from facecar.acquisition.xdf import REPLAY_STREAM
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.live.offline import as_it_is_live
from facecar.analysis.readers.formats import main_file, read_recording
from facecar.analysis.recording import MICROVOLTS_PER_VOLT, Floats, Recording
from facecar.analysis.segment import Segment
from facecar.analysis.settings import ReadingSettings

MARKER_STREAM = f"{REPLAY_STREAM}-markers"
_BLOCK_S, _PIECE_S, _GAP_S, _CONNECTING_S = 0.005, 0.05, 1.0, 2


def replay(path: Path, settings: ReadingSettings, speed: float) -> None:
    """Until something listens to the markers, the first second of EEG is sent over and over."""
    with reproducibly():
        recording = read_recording(main_file(path), None, as_it_is_live(settings))
    recording.require_continuous("A replay")
    player, second = _Player(recording), round(recording.segments[0].rate)
    terminal.say(f'Streaming "{REPLAY_STREAM}". The replay begins once "{MARKER_STREAM}" has a listener. Ctrl+C stops.')
    opening, heard = recording.segments[0].get_data(stop=second), 0
    while (heard := heard + player.markers.have_consumers()) <= _CONNECTING_S:
        player.play([opening], [], speed=1)
    for number, segment in enumerate(recording.segments):
        own = recording.markers[recording.markers["segment"] == number].sort_values("onset_s", kind="stable")
        player.skip(_GAP_S, speed)
        player.play(_pieces(segment), zip(own["onset_s"], own["code"], strict=True), speed)
    time.sleep(_GAP_S)  # What is still queued would be lost with the outlets.
    terminal.say("The recording has ended.")


def _pieces(segment: Segment) -> Iterator[Floats]:
    """Short ones, since no sample is sent while one is read."""
    size = round(_PIECE_S * segment.rate)
    return (segment.get_data(start=start, stop=start + size) for start in range(0, len(segment), size))


class _Player:
    """Stamps keep the recording's own pace, also when samples are sent faster."""

    def __init__(self, recording: Recording) -> None:
        source, self._rate = uuid.uuid4().hex[:8], recording.segments[0].rate
        self._eeg = lsl.library().StreamOutlet(_stream_info(recording, f"{REPLAY_STREAM}-{source}"))
        self.markers = text_outlet(MARKER_STREAM, "Markers", f"{MARKER_STREAM}-{source}")
        self._stamp = self._due = lsl.clock()

    def skip(self, seconds: float, speed: float) -> None:
        self._stamp, self._due = self._stamp + seconds, self._due + seconds / speed
        time.sleep(max(0.0, self._due - lsl.clock()))

    def play(self, pieces: Iterable[Floats], markers: Iterable[tuple[float, str]], speed: float) -> None:
        """Pieces are channels × samples in volts, and markers count from the first sample."""
        waiting, size = deque((self._stamp + onset, code) for onset, code in markers), _BLOCK_S * speed * self._rate
        for piece in pieces:
            for block in np.array_split(piece.T * MICROVOLTS_PER_VOLT, max(1, len(piece.T) // max(1, round(size)))):
                stamps = self._stamp + np.arange(len(block)) / self._rate
                self.skip(len(block) / self._rate, speed)
                while waiting and waiting[0][0] <= self._stamp:
                    self.markers.push_sample([waiting[0][1]], waiting.popleft()[0])
                self._eeg.push_chunk(np.ascontiguousarray(block), stamps.tolist())


def _stream_info(recording: Recording, source_id: str) -> Any:
    own = recording.segments[0].info
    info = lsl.library().StreamInfo(REPLAY_STREAM, "EEG", own["nchan"], own["sfreq"], "double64", source_id)
    info.set_channel_labels(own.ch_names)
    info.set_channel_types([kind.upper() for kind in own.get_channel_types()])
    info.set_channel_units("microvolts")
    # Whatever it was, it is nobody's response to a task that runs now.
    info.desc().append_child_value("simulated", "true")
    return info
