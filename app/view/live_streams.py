"""Watch whether a further stream, such as an eye tracker's, keeps sending."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from facecar.acquisition import lsl
from facecar.acquisition.signal_quality import Signal

_SILENT_S = 3.0


@dataclass(frozen=True)
class Watched:
    """Where a further stream is among the view's streams."""

    name: str
    stream: int
    is_signal: bool
    """Whether it sends all the time. A stream of events may be silent."""
    period_s: float


class LiveStream:
    """Counts a stream's samples, and notices when they stop."""

    def __init__(self, watched: Watched) -> None:
        self.watched = watched
        self._samples = 0
        self._heard = lsl.clock()

    def add(self, times: Signal, values: NDArray[Any]) -> None:
        """Take note of a block that has arrived."""
        self._samples += len(times)
        self._heard = lsl.clock()

    @property
    def fault(self) -> str:
        """What is wrong with it, if anything."""
        is_silent = lsl.clock() - self._heard > _SILENT_S + self.watched.period_s
        return "silent" if self.watched.is_signal and is_silent else ""

    def snapshot(self) -> dict[str, object]:
        """Give what the page shows of it."""
        return {"name": self.watched.name, "samples": self._samples, "fault": self.fault}
