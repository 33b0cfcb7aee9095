"""What files of epochs share: the epochs are laid end to end, each with its event at time zero."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents

MOST_EPOCHS = 20_000
_SHORTEST_BEFORE_S = 0.03
_SHORTEST_AFTER_S = 0.2


def require_few_epochs(path: Path, count: int) -> None:
    """Refuse a file beyond the limit, before its samples are read."""
    if count > MOST_EPOCHS:
        raise AnalysisError(f"{path}: holds {count:,} epochs, and the limit is {MOST_EPOCHS:,}. Split the file.")


def as_epochs(contents: Contents, first_s: float, length: int) -> Contents:
    """Say of contents that their samples are epochs of `length` samples, which begin at `first_s`.

    Only the events at an epoch's time zero stay, since the others have no epoch of their own.
    """
    rate = contents.nominal_rate
    before = round(-first_s * rate)
    window_s = (-before / rate, (length - 1 - before) / rate)
    if window_s[0] > -_SHORTEST_BEFORE_S or window_s[1] < _SHORTEST_AFTER_S:
        raise AnalysisError(
            f"{contents.path}: its epochs run from {window_s[0]:g} to {window_s[1]:g} s, and an ERP needs at least "
            f"{-_SHORTEST_BEFORE_S:g} to {_SHORTEST_AFTER_S:g} s. Give longer epochs, or the continuous recording."
        )
    require_few_epochs(contents.path, len(contents.values) // length)

    def at_zero(events: pd.DataFrame) -> pd.DataFrame:
        epoch, place = np.divmod(events["time"].to_numpy() * rate + 0.5, length)
        return events.assign(time=(epoch * length + before) / rate)[np.abs(place - 0.5 - before) < 1.01]

    markers = at_zero(contents.markers)
    sources = [replace(source, events=at_zero(source.events)) for source in contents.event_sources]
    zeros = {*markers["time"], *(time for source in sources for time in source.events["time"])}
    if unmarked := len(contents.values) // length - len(zeros):
        contents.notes.append(f"{unmarked} epoch(s) have no event at their time zero, and so no class.")
    return replace(contents, markers=markers, event_sources=sources, breaks=[], epoch_window_s=window_s)
