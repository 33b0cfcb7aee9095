"""Keep account of the trials: which are done, and which must be shown again."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
    on_change: Callable[[Showing], None] = lambda showing: None
    """It hears of each showing that has begun, finished or been interrupted."""

    def watch(self, event: Event) -> None:
        if event.name == markers.STIMULUS and self.all and _attempt(self.all[-1].row) == _attempt(event.details):
            self.all[-1].span_s = event.time - self.all[-1].onset
        elif event.name == markers.STIMULUS:
            self.all.append(Showing(event.time, dict(event.details)))
            self.on_change(self.all[-1])
        elif event.name == markers.TRIAL and self.all:
            self.all[-1].row = dict(event.details)
            self.all[-1].is_finished = True
            self.on_change(self.all[-1])

    def interrupt_unfinished(self, reason: str) -> list[Showing]:
        return self._interrupt((showing for showing in self.all if not showing.is_finished), reason)

    def interrupt_within(self, gap: Gap, reason: str = markers.EEG_MISSING) -> list[Showing]:
        """An answer is not enough: a trial is lost to the analysis if any of its epoch is."""
        before, after = self.epoch_s
        hit = (
            showing for showing in self.all if showing.onset + before < gap[1] and gap[0] < showing.last_onset + after
        )
        return self._interrupt((showing for showing in hit if not showing.is_practice), reason)

    def _interrupt(self, showings: Iterable[Showing], reason: str) -> list[Showing]:
        fresh = [showing for showing in showings if not showing.interrupted]
        for showing in fresh:
            showing.interrupted = reason
            self.on_change(showing)
        return fresh


def _attempt(row: Row) -> tuple[object, ...]:
    return row["run"], row["trial"], row.get("attempt")


class Ledger(Generic[Trial]):
    """Its answers are kept ready, since the task asks for them between two frames, however long the sitting is."""

    def __init__(
        self, runs: Mapping[int, Sequence[Trial]], epoch_s: tuple[float, float], earlier: Sequence[Showing] = ()
    ) -> None:
        """`earlier` is what the participant saw before this sitting was resumed."""
        self.showings = Showings(epoch_s, on_change=self._enter)
        is_past_practice = not all(showing.is_practice for showing in earlier)
        self.runs = {run: trials for run, trials in runs.items() if run != markers.PRACTICE_RUN or not is_past_practice}
        self.total = sum(len(trials) for run, trials in runs.items() if run != markers.PRACTICE_RUN)
        self.rows: list[Row] = []
        """Of the trials that count, without practice. A change makes a new list, so other threads can read it."""
        self.repeats = 0
        """How many attempts were interrupted, without practice."""
        self.dropped_frames = 0
        """In all finished attempts, without practice."""
        self._attempts: dict[tuple[int, int], int] = {}
        self._counting: dict[tuple[int, int], Showing] = {}
        self._first_open = dict.fromkeys(self.runs, 0)
        """For each run, a place before which all its trials are done."""
        for showing in earlier:
            if showing.interrupted and not showing.is_practice:
                self.dropped_frames += showing.row.get("dropped_frames", 0)
            self._enter(showing)

    def next_in(self, run: int) -> Trial | None:
        trials = self.runs[run]
        place = self._first_open[run]
        while place < len(trials) and (run, trials[place].number) in self._counting:
            place += 1
        self._first_open[run] = place
        return trials[place] if place < len(trials) else None

    def open_runs(self) -> list[int]:
        return [run for run in self.runs if self.next_in(run)]

    def next_attempt(self, trial: Trial) -> int:
        return self._attempts.get((trial.run, trial.number), 0) + 1

    def _enter(self, showing: Showing) -> None:
        self._attempts[showing.trial] = max(self._attempts.get(showing.trial, 0), showing.row["attempt"])
        if showing.counts:
            self._counting[showing.trial] = showing
        elif self._counting.get(showing.trial) is showing:
            del self._counting[showing.trial]
            self._first_open[showing.row["run"]] = 0
        if showing.is_practice:
            return
        if showing.counts:
            self.rows = [*self.rows, showing.row]
            self.dropped_frames += showing.row.get("dropped_frames", 0)
        elif showing.interrupted:
            self.rows = [row for row in self.rows if row is not showing.row]
            self.repeats += 1
