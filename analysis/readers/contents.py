"""What any format holds, before it is interpreted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.acquisition.rows import Rows
from facecar.acquisition.sensors import Choices
from facecar.acquisition.stream_header import MOST_CHANNELS, Channel, StreamHeader
from facecar.acquisition.xdf_reader import Stream
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.codes import code_text
from facecar.analysis.recording import Floats, Setup

Span = tuple[float, float]
"""From one time to another, on the clock of the stamps."""


@dataclass(frozen=True)
class Contents:
    path: Path
    values: Rows
    """Samples × channels. What was lost is not a number, or has no row."""
    stamps: Rows
    channels: Sequence[Channel]
    nominal_rate: float
    markers: pd.DataFrame
    """`time`, `code` as text, and whatever else the format tells of each."""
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

    def gains_of(self, columns: Sequence[int]) -> Floats:
        return np.ones(len(columns)) if self.gains is None else self.gains[list(columns)]


def marker_table(times: Iterable[float], codes: Iterable[object]) -> pd.DataFrame:
    texts = pd.Series([code_text(code) for code in codes], dtype=object)
    return pd.DataFrame({"time": np.fromiter(times, np.float64), "code": texts})


def require_few_channels(path: Path, channels: int) -> None:
    if channels > MOST_CHANNELS:
        raise AnalysisError(
            f"{path}: claims {channels:,} channels, and the limit is {MOST_CHANNELS:,}. Give the original file."
        )
