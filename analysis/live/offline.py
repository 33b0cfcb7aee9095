"""Send recordings down the causal path."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from facecar.acquisition.rows import spans
from facecar.analysis.errors import AnalysisError
from facecar.analysis.live.causal import CausalPath, CausalRules
from facecar.analysis.live.model import LiveModel
from facecar.analysis.recording import MICROVOLTS_PER_VOLT, Floats, Recording
from facecar.analysis.settings import ReadingSettings


def as_it_is_live(settings: ReadingSettings) -> ReadingSettings:
    """Keep the logged onsets, since a live decoder cuts its epochs at those and not at the trigger pulses."""
    return settings.model_copy(update={"onsets": "log"})


def eeg_names(recording: Recording) -> list[str]:
    """The bad ones too, since a stream does not say which are."""
    info = recording.segments[0].info
    return [name for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True) if kind == "eeg"]


def causal_epochs(recording: Recording, rules: CausalRules, channels: Sequence[str]) -> Iterator[tuple[int, Floats]]:
    """With the row of its trial, each that is whole. The screen's lag is left in, as it is live."""
    for number, segment in enumerate(recording.segments):
        path = CausalPath[int](rules, len(channels))
        for row, onset in recording.trials.loc[recording.trials["segment"] == number, "onset_s"].sort_values().items():
            path.expect(onset, row)
        for start, stop in spans(len(segment), len(channels)):
            microvolts = segment.get_data(channels, start, stop).T * MICROVOLTS_PER_VOLT
            found = path.add(np.arange(start, stop, dtype=np.float64) / segment.rate, microvolts)
            yield from ((row, epoch) for row, epoch in found if epoch is not None)


def decide(model: LiveModel, recording: Recording) -> pd.DataFrame:
    """Each trial with its `decision` and `score`, which are missing where the EEG is."""
    try:
        model.places_in(eeg_names(recording), recording.segments[0].rate)
    except AnalysisError as error:
        raise AnalysisError(f"{recording.path}: {error}") from None
    found = {row: model.decision(epoch) for row, epoch in causal_epochs(recording, model.rules, model.channels)}
    trials = recording.trials.filter(["run", "trial", "attempt", "flash", "code", "label"])
    decisions = pd.DataFrame.from_dict(found, "index", columns=["decision", "score"])
    return trials.join(decisions).assign(file=recording.path.name, simulated=recording.simulated)
