"""Keep account of the trials: which are done, and which must be shown again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

from facecar.acquisition.events import Event
from facecar.acquisition.flow import Gap
from facecar.task import markers


class Numbered(Protocol):
    @property
    def run(self) -> int: ...

    @property
    def number(self) -> int: ...


Trial = TypeVar("Trial", bound=Numbered)
Row = Mapping[str, Any]


@dataclass
class Showing:
    """One attempt at a trial."""

    onset: float
    row: dict[str, Any]
    span_s: float = 0.0
    """From its first stimulus to its last."""
    is_finished: bool = False
    interrupted: str = ""
    """Why it does not count."""

    @property
    def trial(self) -> tuple[int, int]:
        return self.row["run"], self.row["trial"]

    @property
    def last_onset(self) -> float:
        return self.onset + self.span_s

    @property
    def counts(self) -> bool:
        return self.is_finished and not self.interrupted

    @property
    def is_practice(self) -> bool:
        return bool(self.row["run"] == markers.PRACTICE_RUN)


@dataclass
class Showings:
    """Those of one clock, built from the log's events as they happen or as they were recorded."""

    epoch_s: tuple[float, float]
    all: list[Showing] = field(default_factory=list)

    def watch(self, event: Event) -> None:
        if event.name == markers.STIMULUS and self.all and _attempt(self.all[-1].row) == _attempt(event.details):
            self.all[-1].span_s = event.time - self.all[-1].onset
        elif event.name == markers.STIMULUS:
            self.all.append(Showing(event.time, dict(event.details)))
        elif event.name == markers.TRIAL and self.all:
            self.all[-1].row, self.all[-1].is_finished = dict(event.details), True

    def interrupt_unfinished(self, reason: str) -> list[Showing]:
        return _interrupt((one for one in self.all if not one.is_finished), reason)

    def interrupt_within(self, gap: Gap, reason: str = markers.EEG_MISSING) -> list[Showing]:
        """An answer is not enough: a trial is lost to the analysis if any of its epoch is."""
        before, after = self.epoch_s
        hit = (one for one in self.all if one.onset + before < gap[1] and gap[0] < one.last_onset + after)
        return _interrupt((one for one in hit if not one.is_practice), reason)


def _attempt(row: Row) -> tuple[object, ...]:
    return row["run"], row["trial"], row.get("attempt")


def _interrupt(showings: Iterable[Showing], reason: str) -> list[Showing]:
    fresh = [one for one in showings if not one.interrupted]
    for showing in fresh:
        showing.interrupted = reason
    return fresh


class Ledger(Generic[Trial]):
    def __init__(
        self, runs: Mapping[int, Sequence[Trial]], epoch_s: tuple[float, float], earlier: Sequence[Showing] = ()
    ) -> None:
        """`earlier` is what the participant saw before this sitting was resumed."""
        self.showings = Showings(epoch_s)
        self.earlier = earlier
        is_past_practice = not all(one.is_practice for one in earlier)
        self.runs = {run: trials for run, trials in runs.items() if run != markers.PRACTICE_RUN or not is_past_practice}
        self.total = sum(len(trials) for run, trials in runs.items() if run != markers.PRACTICE_RUN)

    @property
    def every_showing(self) -> list[Showing]:
        return [*self.earlier, *self.showings.all]

    @property
    def rows(self) -> list[Row]:
        """Of the trials that count, without practice."""
        return [one.row for one in self.every_showing if one.counts and not one.is_practice]

    def next_in(self, run: int) -> Trial | None:
        done = {one.trial for one in self.every_showing if one.counts}
        return next((trial for trial in self.runs[run] if (run, trial.number) not in done), None)

    def open_runs(self) -> list[int]:
        return [run for run in self.runs if self.next_in(run)]

    def next_attempt(self, trial: Trial) -> int:
        attempts = [one.row["attempt"] for one in self.every_showing if one.trial == (trial.run, trial.number)]
        return int(max(attempts, default=0)) + 1
