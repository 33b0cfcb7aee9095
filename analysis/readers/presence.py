"""Leave out the rows of a signal that were lost."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Part, Rows, columns, joined, mapped, row, spans
from facecar.analysis.computing.threads import in_threads
from facecar.analysis.readers.contents import Contents
from facecar.analysis.recording import Flags, Integers


@dataclass(frozen=True)
class Presence:
    """A channel that is mostly missing is dead. Other missing values take their row with them."""

    runs: Integers
    """The first row of each run of whole ones, and the row after its last."""
    is_dead: Flags

    @classmethod
    def of(cls, contents: Contents, chosen: Sequence[int]) -> "Presence":
        values = columns(contents.values, chosen)
        counts, faulty = _missing(values)
        shares = counts / max(1, len(values))
        is_dead = shares > (1 + shares.min(initial=1)) / 2
        holes = [[_first_from(contents, time) for time in span] for span in contents.lost]
        for start, stop in faulty if counts[~is_dead].any() else ():
            is_lost = ~np.isfinite(values[start:stop][:, ~is_dead]).all(axis=1)
            holes += (start + np.flatnonzero(np.diff(is_lost, prepend=False, append=False))).reshape(-1, 2).tolist()
        starts, stops = np.array(sorted([[0, 0], *holes, [len(values), len(values)]])).T
        between = np.column_stack([np.maximum.accumulate(stops)[:-1], starts[1:]])
        return cls(between[between[:, 1] > between[:, 0]], is_dead)

    def whole(self, rows: Rows) -> Rows:
        return joined([Part(rows, start, stop) for start, stop in self.runs.tolist() or [[0, 0]]])

    def with_dead_flat(self, values: Rows) -> Rows:
        return mapped(values, lambda block: np.where(self.is_dead, 0, block)) if self.is_dead.any() else values


def _missing(values: Rows) -> tuple[NDArray[Any], list[tuple[int, int]]]:
    """How many each channel lacks, and the blocks that lack any."""

    def lacking(span: tuple[int, int]) -> NDArray[Any] | None:
        is_known = np.isfinite(values[slice(*span)])
        return None if is_known.all() else np.asarray(len(is_known) - is_known.sum(axis=0))

    counts, faulty = np.zeros(values[:0].shape[1], np.int64), []
    every = spans(len(values), len(counts) // 2) if values[:0].dtype.kind == "f" else []
    for span, own in zip(every, in_threads(lacking, every), strict=True):
        if own is not None:
            counts += own
            faulty.append(span)
    return counts, faulty


def _first_from(contents: Contents, time: float) -> int:
    stamps = contents.stamps
    return bisect_left(range(len(stamps)), time - 0.5 / contents.nominal_rate, key=lambda place: row(stamps, place))
