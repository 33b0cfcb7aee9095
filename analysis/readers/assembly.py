"""Build a recording from what any format holds: samples, their time stamps, and events."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers import timeline
from facecar.analysis.readers.channels import Layout, lay_out, montage, volts_per_unit
from facecar.analysis.recording import Floats, Recording

_RATE_TOLERANCE = 0.01
_LOWEST_RATE_HZ = 64
_TOLERATED_WANDER_S = 0.01


@dataclass(frozen=True)
class Samples:
    values: NDArray[Any]
    """Samples × channels."""
    stamps: Floats
    channels: Sequence[Channel]
    nominal_rate: float = 0.0


def assemble(path: Path, samples: Samples, trials: pd.DataFrame) -> Recording:
    """`trials` has a column `time` on the clock of the stamps."""
    layout = lay_out(samples.channels)
    if "eeg" not in layout.types:
        raise AnalysisError(f"{path}: has no EEG channel. Check that their labels are electrode names, such as Cz.")
    values, stamps = _without_missing(samples.values[:, layout.columns], samples.stamps)
    stretches = stretches_of(path, stamps)
    rate, rate_note = _rate(path, samples.nominal_rate, timeline.measured_rate(stretches))
    is_eeg = [kind == "eeg" for kind in layout.types]
    units = [samples.channels[column].unit for column in layout.columns]
    scales, unit_note = volts_per_unit(units, values[:, is_eeg], is_eeg, rate)

    info = mne.create_info(layout.names, rate, layout.types).set_montage(montage(), on_missing="ignore")
    segments = [mne.io.RawArray((values[s.start : s.stop] * scales).T, info, copy="info") for s in stretches]
    segment, place = timeline.locate(stretches, trials["time"].to_numpy())
    if np.isnan(place).all():
        raise AnalysisError(
            f"{path}: no marker falls within the EEG, so the two are on different clocks or the EEG had stopped. "
            "Make the amplifier's software stamp its samples with LSL's clock."
        )
    trials = trials.drop(columns="time").assign(segment=segment, onset_s=place / rate)
    notes = [rate_note, unit_note, _gap_note(stretches), _wander_note(stretches, stamps), *_layout_notes(layout)]
    return Recording(path, segments, trials, [note for note in notes if note])


def stretches_of(path: Path, stamps: Floats) -> list[timeline.Stretch]:
    if len(stamps) < _LOWEST_RATE_HZ:
        raise NoTrialsError(f"{path}: holds only {len(stamps)} EEG samples. Give a longer recording.")
    if not timeline.advances(stamps):
        raise AnalysisError(f"{path}: its time stamps are missing or do not advance. Give the original file.")
    return timeline.split_at_gaps(stamps)


def _without_missing(values: NDArray[Any], stamps: Floats) -> tuple[NDArray[Any], Floats]:
    """A channel that is mostly missing becomes flat. Other missing values become dropouts."""
    missing = ~np.isfinite(values)
    dead = missing.mean(axis=0) > 0.5 if len(values) else missing.any(axis=0)
    values[:, dead] = 0
    whole = ~missing[:, ~dead].any(axis=1)
    return (values, stamps) if whole.all() else (values[whole], stamps[whole])


def _rate(path: Path, nominal: float, measured: float) -> tuple[float, str]:
    if measured < _LOWEST_RATE_HZ:
        raise AnalysisError(
            f"{path}: its time stamps give {measured:.3g} samples a second, too few for ERPs. "
            "They must be in seconds, at full precision."
        )
    if abs(nominal / measured - 1) < _RATE_TOLERANCE:
        return nominal, ""
    rate = float(round(measured))
    note = f"The stream claims {nominal:g} Hz, but its time stamps give {rate:g} Hz, which was used."
    return rate, note if nominal else ""


def _gap_note(stretches: list[timeline.Stretch]) -> str:
    gaps = [later.first_time - earlier.last_time - earlier.period for earlier, later in pairwise(stretches)]
    if not gaps:
        return ""
    return f"The EEG breaks off {len(gaps)} time(s), for {np.abs(gaps).sum():.2f} s in all. No epoch spans a break."


def _wander_note(stretches: list[timeline.Stretch], stamps: Floats) -> str:
    wander = timeline.wander_s(stretches, stamps)
    if wander < _TOLERATED_WANDER_S:
        return ""
    return (
        f"The EEG's time stamps stray up to {wander * 1000:.0f} ms from a steady rate, and markers may be as far off."
    )


def _layout_notes(layout: Layout) -> list[str]:
    eeg = [name for name, kind in zip(layout.names, layout.types, strict=True) if kind == "eeg"]
    lists = {
        "Not EEG, EOG or ECG, and so not used": layout.unused,
        "No standard position is known, so scalp maps leave out": [n for n in eeg if n not in montage().ch_names],
    }
    return [f"{text}: {', '.join(names)}." for text, names in lists.items() if names]
