"""Lead a participant through the runs of any paradigm, around whatever interrupts them."""

import gc
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Generic, TypeVar

from facecar.acquisition.events import Event
from facecar.task import markers
from facecar.task.ledger import Ledger, Row, Showing, Trial
from facecar.task.stage import PausedError, Stage, StoppedError
from facecar.task.texts import CommonTexts

if TYPE_CHECKING:
    from facecar.task.window import Window

Shown = TypeVar("Shown", contravariant=True)

_READY_S, _FAREWELL_S = 1.5, 1.0


class Presenter(ABC, Generic[Shown]):
    """A paradigm's way to show one trial."""

    def __init__(self, window: "Window", texts: CommonTexts, instructions: str, run_prompts: Mapping[int, str]) -> None:
        """`run_prompts` has the text before each run. The instructions stand in for that of a part's first run."""
        self.instructions = window.text(instructions)
        self.run_prompts = {run: window.text(text) for run, text in run_prompts.items()}
        self.paused, self.continuing, self.farewell = map(window.text, (texts.paused, texts.continuing, texts.farewell))

    @abstractmethod
    def present(self, trial: Shown, which: Row, stage: Stage) -> Row:
        """Show the trial and return its row of the trial table. That row and each event begin with `which`."""

    def rest(self, trial: Shown, row: Row, stage: Stage) -> None:
        """Fill the time until the next trial. The row is safe by then."""

    def begin_run(self, run: int, stage: Stage) -> None:
        """Between the run's text and its first trial. After a pause it is called again."""

    def end_run(self, is_last: bool, stage: Stage) -> None:
        """Likewise, before the next run's text."""


class Runner(Generic[Trial]):
    def __init__(
        self, ledger: Ledger[Trial], presenter: Presenter[Trial], stage: Stage, save: Callable[[], None], stall_s: float
    ) -> None:
        """`save` is called when the ledger has changed. `stall_s` is how long missing EEG takes to be noticed."""
        self._ledger, self._presenter, self._stage, self._save = ledger, presenter, stage, save
        before, after = ledger.showings.epoch_s
        self._lead_in_s, self._lead_out_s = max(-before, 0.5), after + stall_s + 0.2
        self.has_ended_by_itself = False

    def run(self, most_runs: int | None = None) -> bool:
        """Returns whether all trials were completed. Any runs beyond `most_runs` are left for another day."""
        later = self._ledger.open_runs()[most_runs:] if most_runs else []

        def open_runs() -> list[int]:
            return [run for run in self._ledger.open_runs() if run not in later]

        with suppress(StoppedError), _short_collections():
            prompt = partial(self._stage.prompt, "instructions", self._presenter.instructions)
            while runs := open_runs():
                self._despite_pauses(prompt)
                self._despite_pauses(partial(self._stage.await_decoder, self._presenter.continuing))
                self._despite_pauses(partial(self._presenter.begin_run, runs[0], self._stage))
                self._run(runs[0])
                self._despite_pauses(partial(self._presenter.end_run, not open_runs(), self._stage))
                for following in open_runs()[:1]:
                    prompt = partial(self._stage.prompt, "break", self._presenter.run_prompts[following])
        ended = self._stage.show(self._presenter.farewell)
        self._stage.hold(max(_FAREWELL_S, self._until_last_epoch_is_safe(ended)), stoppable=False)
        self._note(self._ledger.showings.interrupt_unfinished(markers.STOPPED))
        self.account_for_gaps()
        self.has_ended_by_itself = not open_runs()
        return not self._ledger.open_runs()

    def account_for_gaps(self) -> bool:
        """Returns whether any trial was hit."""
        hit, signals = [], self._stage.signals
        for gaps, reason in ((signals.gaps, markers.EEG_MISSING), (signals.sensor_gaps, markers.SENSOR_MISSING)):
            while gaps:
                hit += self._ledger.showings.interrupt_within(gaps.popleft(), reason)
        self._note(hit)
        return bool(hit)

    def _run(self, run: int) -> None:
        def mark(name: str) -> None:
            self._stage.emit(Event(name, self._stage.show(), markers.CODES[name], {"run": run}))

        self._stage.practice = run == markers.PRACTICE_RUN
        gc.disable()  # A full collection takes several frames.
        try:
            mark(markers.RUN_START)
            while self._ledger.next_in(run):
                self._despite_pauses(partial(self._present_open_trials, run))
            mark(markers.RUN_END)
        finally:
            gc.enable()
            self._stage.practice = False

    def _present_open_trials(self, run: int) -> None:
        self._blank(self._lead_in_s)
        while trial := self._ledger.next_in(run):
            self._stage.yield_to_pause()
            which = {"run": run, "trial": trial.number, "attempt": self._ledger.next_attempt(trial)}
            row = self._presenter.present(trial, which, self._stage)
            self._save()
            self._presenter.rest(trial, row, self._stage)
            if self.account_for_gaps():
                self._blank(self._lead_in_s)
        self._stage.hold(self._until_last_epoch_is_safe(self._stage.show()))
        signals = self._stage.signals
        self._stage.hold_until(lambda: signals.trouble or not signals.is_in_doubt)
        if trouble := signals.trouble:
            raise PausedError(trouble)
        self.account_for_gaps()

    def _despite_pauses(self, step: Callable[[], None]) -> None:
        pause = ""
        while True:
            try:
                if pause:
                    self._sit_out(pause)
                return step()
            except PausedError as paused:
                pause = str(paused)

    def _sit_out(self, reason: str) -> None:
        stage = self._stage
        stage.emit(
            Event(markers.PAUSE, stage.show(self._presenter.paused), markers.CODES[markers.PAUSE], {"reason": reason})
        )
        self._note(self._ledger.showings.interrupt_unfinished(reason))
        stage.await_all_clear()
        stage.emit(Event(markers.CONTINUE, stage.show(self._presenter.continuing), markers.CODES[markers.CONTINUE]))
        self.account_for_gaps()
        stage.hold(_READY_S)

    def _blank(self, seconds: float) -> None:
        self._stage.show()
        self._stage.hold(seconds)

    def _until_last_epoch_is_safe(self, now: float) -> float:
        last = next((showing for showing in reversed(self._ledger.showings.all) if not showing.is_practice), None)
        return last.last_onset + self._lead_out_s - now if last else 0.0

    def _note(self, interrupted: list[Showing]) -> None:
        for showing in interrupted:
            which = {name: showing.row[name] for name in ("run", "trial", "attempt")}
            details = {**which, "reason": showing.interrupted}
            self._stage.emit(Event(markers.INTERRUPTED, self._stage.frames.now(), details=details))
        if interrupted:
            self._save()


@contextmanager
def _short_collections() -> Iterator[None]:
    """Keep the garbage collections between runs from walking the libraries' objects, which takes several frames."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
