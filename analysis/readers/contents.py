"""What any format holds, before it is interpreted."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.acquisition.rows import Lazy, Rows, Spool
from facecar.acquisition.sensors import Choices
from facecar.acquisition.stream_header import MOST_CHANNELS, Channel, StreamHeader
from facecar.acquisition.xdf_reader import Stream
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.codes import code_text
from facecar.analysis.readers.event_source import EventSource
from facecar.analysis.readers.trigger_levels import Levels
from facecar.analysis.recording import Caution, Floats, Integers, Setup

Span = tuple[float, float]
"""From one time to another, on the clock of the stamps."""


@dataclass(frozen=True)
class TriggerChannel:
    """A trigger channel at its own rate, before it is decoded."""

    label: str
    levels: Levels
    """As they are stored. The file's calibration is `level × gain + offset`."""
    rate: float
    time_of: Callable[[Integers], Floats]
    """Gives the times of its samples, on the clock of the stamps."""
    gain: float = 1.0
    offset: float = 0.0
    is_aside: bool = False
    """Whether it belongs to another device, such as an eye tracker, whose numbers need not be the task's codes."""


@dataclass(frozen=True)
class Contents:
    """A file's signals and events as its format gives them. What they mean is decided elsewhere."""

    path: Path
    values: Rows
    """Samples × channels. What was lost is not a number, or has no row."""
    stamps: Rows
    channels: Sequence[Channel]
    nominal_rate: float
    markers: pd.DataFrame
    """The file's own annotations: `time`, `code` as text, and whatever else the format tells of each."""
    breaks: Sequence[float] | None = None
    """Only where the stamps are computed and so exact: the times at which the recording had been paused."""
    lost: Sequence[Span] = ()
    """Where the rows are only filling. This too needs exact stamps."""
    marked_bad: Sequence[Span] = ()
    bad_channels: Sequence[str] = ()
    gains: Floats | None = None
    """What takes each channel's values to its unit, where they are not in it."""
    notes: list[str] = field(default_factory=list)
    simulated: bool = False
    stream: StreamHeader | None = None
    """Where the format has streams: the EEG's."""
    beside: Sequence[Stream] = ()
    """The other signals, on the same clock."""
    sensors: Choices = field(default_factory=dict)
    """Where the recording itself says that the body's signals are."""
    setup: Setup = field(default_factory=Setup)
    """Its labels are those of `channels`."""
    format: str = ""
    event_sources: Sequence[EventSource] = ()
    """Those beside `markers` and the trigger channels, such as an events table."""
    triggers: Sequence[TriggerChannel] | None = None
    """Only where the reader sets the trigger channels apart. Otherwise they are found among `channels`."""
    spent_triggers: Sequence[str] = ()
    """The labels of those that the reader has used up, and that give no further events."""
    stream_triggers: Sequence[TriggerChannel] = ()
    """Those that came in other streams than the EEG's."""
    positions_from: str = "the file"
    """Where the positions in `setup` were read."""
    cautions: list[Caution] = field(default_factory=list)
    epoch_window_s: tuple[float, float] | None = None
    """Only for a file of epochs, which are laid end to end: the times of their first and last samples."""

    def gains_of(self, columns: Sequence[int]) -> Floats:
        return np.ones(len(columns)) if self.gains is None else self.gains[list(columns)]


def marker_table(times: Iterable[float], codes: Iterable[object]) -> pd.DataFrame:
    """Make a table of events with the columns `time` and `code`."""
    texts = pd.Series([code_text(code) for code in codes], dtype=object)
    return pd.DataFrame({"time": np.fromiter(times, np.float64), "code": texts})


def steady_stamps(length: int, rate: float) -> Rows:
    """Make the time stamps of a format that has none: from zero, at exactly its rate."""
    return Lazy(length, lambda start, stop: np.arange(start, stop, dtype=np.float64) / rate)


def require_room(path: Path, channels: int, length: int) -> None:
    """Refuse a file whose decoded samples would not fit into the folder for temporary files."""
    folder = tempfile.gettempdir()
    needed = 4 * channels * length
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise AnalysisError(
            f"{path}: its samples need {needed / 1e9:,.1f} GB of temporary space, and {folder} has {free / 1e9:.1f}. "
            "If its header is right, set the variable TMPDIR to a folder on a larger disk."
        )


def spool_for(path: Path, length: int, channel_count: int) -> Spool:
    """Open a temporary file for decoded samples, if the disk has room for them."""
    require_room(path, channel_count, length)
    return Spool(np.float32, (channel_count,))


def require_few_channels(path: Path, channels: int) -> None:
    """Refuse a file beyond the limit, before anything is made for each of its channels."""
    if channels > MOST_CHANNELS:
        raise AnalysisError(
            f"{path}: claims {channels:,} channels, and the limit is {MOST_CHANNELS:,}. Give the original file."
        )
