"""What any format holds, before it is interpreted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from numpy.typing import NDArray

from facecar.acquisition.stream_header import MOST_CHANNELS, Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.codes import code_text
from facecar.analysis.recording import Floats

Span = tuple[float, float]
"""From one time to another, on the clock of the stamps."""

_BYTES_PER_VALUE = 16


@dataclass(frozen=True)
class Contents:
    path: Path
    values: NDArray[Any]
    """Samples × channels. What was lost is not a number, or has no row."""
    stamps: Floats
    channels: Sequence[Channel]
    nominal_rate: float
    markers: pd.DataFrame
    """`time`, `code` as text, and whatever else the format tells of each."""
    breaks: Sequence[float] | None = None
    """Only where the stamps are computed and so exact: the times at which the recording had been paused."""
    marked_bad: Sequence[Span] = ()
    bad_channels: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)
    simulated: bool = False
    companions: Sequence[Path] = ()
    """The other files that were read."""


def marker_table(times: Iterable[float], codes: Iterable[object]) -> pd.DataFrame:
    texts = pd.Series([code_text(code) for code in codes], dtype=object)
    return pd.DataFrame({"time": np.fromiter(times, np.float64), "code": texts})


def require_room(path: Path, channels: int, samples: int) -> None:
    if channels > MOST_CHANNELS:
        raise AnalysisError(
            f"{path}: claims {channels:,} channels, and the limit is {MOST_CHANNELS:,}. Give the original file."
        )
    needed, memory = _BYTES_PER_VALUE * channels * samples, psutil.virtual_memory().total
    if needed > memory:
        raise AnalysisError(
            f"{path}: its {channels * samples:,} values need {needed / 1e9:,.1f} GB of memory, and this computer has "
            f"{memory / 1e9:.1f}. If its header is right, split the file or use a larger computer."
        )
