"""Follow an EEG stream and its markers, and publish a decision for each stimulus."""

import gc
import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from facecar.acquisition import lsl
from facecar.acquisition.roster import Line, Roster, Selection
from facecar.acquisition.xdf import LOG_STREAM, Block
from facecar.analysis.live.causal import CausalPath
from facecar.analysis.live.model import LiveModel
from facecar.analysis.readers.codes import normal_code
from facecar.task import markers
from facecar.view.messages import Electrodes

Decision = dict[str, Any]

_IDENTIFIERS = ("run", "trial", "attempt", "flash", "code", "category")
_IDLE_S, _EAGER_S = 0.02, 0.001
_PATIENCE_S = 3.0


def model_columns(model: LiveModel, electrodes: Electrodes) -> list[int]:
    """Its channels' places among the electrodes. Raises for another montage or rate."""
    eeg = np.flatnonzero(electrodes.is_eeg)
    return [int(eeg[place]) for place in model.places_in([electrodes.names[one] for one in eeg], electrodes.rate)]


class LiveDecoder:
    """The selection's streams are the EEG, and then facecar's log or any stream of marker codes."""

    def __init__(self, selection: Selection, electrodes: Electrodes, outlet: Any) -> None:
        self._electrodes, self._outlet, self._roster = electrodes, outlet, Roster(selection)
        self._roster.await_first_attempts()
        self._model: LiveModel | None = None
        self._path: CausalPath[Decision]
        self._columns: list[int]
        self._late_s = 0.0
        """How long after its stamp a sample arrives, at the least."""

    def use(self, model: LiveModel) -> None:
        self._columns = model_columns(model, self._electrodes)
        if not self._model or (self._model.rules, self._model.channels) != (model.rules, model.channels):
            self._path = CausalPath(model.rules, len(model.channels))
        self._model = model
        gc.collect()
        gc.freeze()  # Searching the libraries' objects for garbage would hold up a decision.

    @property
    def wait_s(self) -> float:
        """Until the next `step`: short only while an epoch's last sample is about to come."""
        due_s = self._path.next_end + self._late_s - lsl.clock() if self._model else np.inf
        return float(np.clip(due_s, _EAGER_S, _IDLE_S))

    def step(self) -> list[Decision]:
        """Never waits. Without a model, what arrives is passed over."""
        eeg, events = self._roster.lines[:2]
        blocks, onsets = (
            list(eeg.pull_on_own_clock()),
            list(self._onsets(events)),
        )  # So no marker is behind these samples.
        decisions = []
        if self._model:
            for onset, about in onsets:
                self._path.expect(onset, about | {"onset": onset})
            for about, epoch in self._epochs(blocks):
                decisions.append(about | self._model.decision(epoch))
                self._outlet.push_sample([json.dumps(decisions[-1])])
        self._roster.tend()
        return decisions

    def _epochs(self, blocks: list[Block]) -> Iterator[tuple[Decision, Any]]:
        for stamps, values in blocks:
            self._late_s = min(self._late_s + _EAGER_S / 10, lsl.clock() - stamps[-1])
            yield from self._path.add(stamps, self._electrodes.microvolts(values)[:, self._columns])
        yield from self._path.complete()
        yield from self._path.give_up(before=lsl.clock() - _PATIENCE_S)

    def _onsets(self, line: Line) -> Iterator[tuple[float, Decision]]:
        for stamps, values in line.pull_on_own_clock():
            for stamp, value in zip(stamps.tolist(), values[:, 0], strict=True):
                text = value.decode(errors="replace") if isinstance(value, bytes) else value
                if line.address.name == LOG_STREAM:
                    with suppress(ValueError, KeyError, TypeError):
                        if (entry := json.loads(text))["event"] == markers.STIMULUS and entry["run"]:
                            yield stamp, {name: entry[name] for name in _IDENTIFIERS if name in entry}
                elif self._model and (code := normal_code(text)) in self._model.codes:
                    yield stamp, {"code": code}
