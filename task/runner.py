"""Lead a participant through the runs of any paradigm."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from facecar.acquisition.events import Event
from facecar.task import markers
from facecar.task.stage import Drawable, Stage, StoppedError

Trial = TypeVar("Trial")
Shown = TypeVar("Shown", contravariant=True)
Row = Mapping[str, Any]

# The first and last epochs need EEG on both sides of them.
_LEAD_IN_S, _LEAD_OUT_S = 1.0, 2.5


class Presenter(Protocol[Shown]):
    """A paradigm's way to show one trial."""

    instructions: Drawable
    farewell: Drawable
    run_prompts: Mapping[int, Drawable]
    """The text before each run but the first."""

    def present(self, trial: Shown, stage: Stage) -> Row:
        """Show the trial and return its row of the trial table, beginning with `run` and `trial`."""

    def rest(self, trial: Shown, row: Row, stage: Stage) -> None:
        """Fill the time until the next trial. The row is safe by then."""


def run_trials(
    runs: Mapping[int, Sequence[Trial]], presenter: Presenter[Trial], stage: Stage, finished: Callable[[Row], None]
) -> bool:
    """Present the numbered runs. Returns whether they were completed rather than stopped."""
    try:
        for position, (number, trials) in enumerate(runs.items()):
            if position:
                stage.prompt("break", presenter.run_prompts[number])
            else:
                stage.prompt("instructions", presenter.instructions)
            with _running(number, stage):
                for trial in trials:
                    row = presenter.present(trial, stage)
                    finished(row)
                    presenter.rest(trial, row, stage)
        completed = True
    except StoppedError:
        completed = False
    ended = stage.show(presenter.farewell)
    stage.emit(Event(markers.END, ended, details={"completed": completed}))
    stage.hold(_LEAD_OUT_S, stoppable=False)
    return completed


@contextmanager
def _running(number: int, stage: Stage) -> Iterator[None]:
    def mark(name: str) -> None:
        stage.emit(Event(name, stage.show(), markers.CODES[name], {"run": number}))

    stage.practice = number == markers.PRACTICE_RUN
    gc.disable()  # A full collection takes several frames.
    try:
        mark(markers.RUN_START)
        stage.hold(_LEAD_IN_S)
        yield
        mark(markers.RUN_END)
    finally:
        gc.enable()
