"""Arrays that are too long to hold, and so are read a block of rows at a time."""

import math
import threading
import weakref
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from facecar.acquisition.errors import AcquisitionError

BLOCK_VALUES = 2**19
"""Small enough to stay in the processor's cache from one operation to the next."""
USUAL_CHANNELS = 64
"""A few columns of a signal cost as much to read as all of them."""
_IN_MEMORY_BYTES = 2**22


class Rows(Protocol):
    """An array is one. Slices have no step, and what they give must not be changed."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> NDArray[Any]: ...


class Lazy:
    def __init__(self, length: int, read: Callable[[int, int], NDArray[Any]]) -> None:
        self._length, self._read = length, read

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        start, stop, _ = span.indices(self._length)
        return self._read(start, max(start, stop))


@dataclass(frozen=True)
class Part:
    rows: Rows
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        first, last, _ = span.indices(len(self))
        return self.rows[self.start + first : self.start + max(first, last)]


class Spool:
    """Rows in a temporary file that ends with this object."""

    def __init__(
        self, dtype: DTypeLike, row_shape: tuple[int, ...] = (), stored: tuple[BinaryIO, int, int] | None = None
    ) -> None:
        """`stored` is a file to take over and only read, where the rows begin in it, and how many they are."""
        self.dtype, self.row_shape = np.dtype(dtype), row_shape
        self.row_bytes, self._lock = self.dtype.itemsize * math.prod(row_shape), threading.Lock()
        self._file: Any
        self._file, self._origin, self._length = stored or (SpooledTemporaryFile(), 0, 0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        start, stop, _ = span.indices(self._length)
        rows = np.empty((max(0, stop - start), *self.row_shape), self.dtype)
        with self._lock:
            self._file.seek(self._origin + start * self.row_bytes)
            rest = rows.reshape(-1).view(np.uint8)
            while len(rest := rest[(count := self._file.readinto(rest)) :]):
                if not count:
                    raise AcquisitionError("A file of the cache became shorter while it was read. Start again.")
        return rows

    def put(self, start: int, rows: NDArray[Any]) -> None:
        data = np.ascontiguousarray(rows, self.dtype).reshape(-1).view(np.uint8)
        with self._lock:
            self._length = max(self._length, start + len(rows))
            if self._length * self.row_bytes > _IN_MEMORY_BYTES:
                self._file.rollover()
            self._file.seek(start * self.row_bytes)
            self._file.write(data)

    def append(self, rows: NDArray[Any]) -> None:
        self.put(self._length, rows)


def file_bytes(path: Path, start: int, count: int) -> NDArray[np.uint8]:
    data = np.empty(count, np.uint8)
    with path.open("rb") as file:
        file.seek(start)
        if file.readinto(data.data) < count:
            raise AcquisitionError(f"{path}: became shorter while it was read. Start again when it is complete.")
    return data


def spans(length: int, row_values: int = 1) -> list[tuple[int, int]]:
    """Starts and stops of about equal blocks, for rows of so many values."""
    count = min(length, math.ceil(length * max(1, row_values) / BLOCK_VALUES))
    return list(pairwise(length * number // max(1, count) for number in range(count + 1)))


def blocks(rows: Rows) -> Iterator[tuple[int, NDArray[Any]]]:
    """Each with its first row's number."""
    return ((start, rows[start:stop]) for start, stop in spans(len(rows), rows[:1].size))


def row(rows: Rows, number: int) -> Any:
    return rows[number : number + 1 or None][0]


def mapped(rows: Rows, change: Callable[[NDArray[Any]], NDArray[Any]]) -> Rows:
    return Lazy(len(rows), lambda start, stop: change(rows[start:stop]))


def columns(rows: Rows, chosen: Sequence[int]) -> Rows:
    is_all = list(chosen) == list(range(rows[:0].shape[1]))
    return rows if is_all else mapped(rows, lambda block: block.take(np.array(chosen, np.intp), axis=1))


def joined(parts: Sequence[Rows]) -> Rows:
    edges = [0, *accumulate(map(len, parts))]

    def read(start: int, stop: int) -> NDArray[Any]:
        first, last = (min(bisect_right(edges, place), len(parts)) - 1 for place in (start, max(start, stop - 1)))
        pieces = [parts[n][max(0, start - edges[n]) : stop - edges[n]] for n in range(first, last + 1)]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    return parts[0] if len(parts) == 1 else Lazy(edges[-1], read)


def gathered(rows: Rows) -> NDArray[Any]:
    """All of them, without ever holding more than a block of what they are made from."""
    whole = np.empty((len(rows), *(first := rows[:1]).shape[1:]), first.dtype)
    for start, stop in spans(len(rows), max(first.size, USUAL_CHANNELS)):
        whole[start:stop] = rows[start:stop]
    return whole
