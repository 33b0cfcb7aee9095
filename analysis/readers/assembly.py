"""Build a recording from what any format holds: samples, their time stamps, and markers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from facecar.acquisition.rows import Part, Rows, columns, mapped
from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers import body, timeline
from facecar.analysis.readers.channels import Layout, lay_out, relabelled, volts_per_unit, with_sensors
from facecar.analysis.readers.codes import EventNames, trials_from_codes
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.named_trials import paradigm_trials
from facecar.analysis.readers.presence import Presence
from facecar.analysis.readers.triggers import trigger_columns, with_pulses
from facecar.analysis.recording import LOWEST_RATE_HZ, Dropout, Floats, Recording
from facecar.analysis.scalp import is_placed, montage
from facecar.analysis.segment import Segment
from facecar.analysis.settings import ReadingSettings

_RATE_TOLERANCE = 0.01
_HIGHEST_RATE_HZ = 200_000
_TOLERATED_WANDER_S = 0.01
_MOST_STRETCHES = 2000


def assemble(contents: Contents, wanted: EventNames | pd.DataFrame | None, settings: ReadingSettings) -> Recording:
    """`wanted` names the markers, or is the trials themselves with their `time`.

    With no names they are a paradigm's, and with None every marker is one.
    """
    path = contents.path
    channels = relabelled(path, contents.channels, settings)
    header, choices = body.header_of(contents, channels), body.choices_in(contents, settings.choices)
    layout = lay_out(with_sensors(header, choices))
    if "eeg" not in layout.types:
        raise AnalysisError(f"{path}: has no EEG channel. Give electrode names as labels under [analysis.reading].")
    presence = Presence.of(contents, layout.columns)
    values = presence.with_dead_flat(presence.whole(columns(contents.values, layout.columns)))
    stamps, triggers = presence.whole(contents.stamps), trigger_columns(channels)
    stretches = stretches_of(path, stamps, contents.nominal_rate, contents.breaks)
    rate, rate_note = _rate(path, contents.nominal_rate, timeline.measured_rate(stretches))
    levels = presence.whole(columns(contents.values, triggers))
    markers = with_pulses(contents.markers, partial(timeline.times_at, stretches), levels, contents.gains_of(triggers))
    trials, trial_notes = _trials(replace(contents, markers=markers), wanted)

    is_eeg = [kind == "eeg" for kind in layout.types]
    units = [channels[column].unit for column in layout.columns]
    gains = contents.gains_of(layout.columns)
    scales, unit_note = volts_per_unit(
        units, mapped(values, lambda block: block * gains), is_eeg, rate, is_certain=settings.unit != "recorded"
    )
    info = mne.create_info(layout.names, rate, layout.types).set_montage(montage(), on_missing="ignore")
    marked = [column for column, channel in enumerate(contents.channels) if channel.label in contents.bad_channels]
    info["bads"] = [name for name, column in zip(layout.names, layout.columns, strict=True) if column in marked]
    segments = [
        Segment(Part(values, one.start, one.stop), info.copy(), _marked(contents, one, rate), gains * scales)
        for one in stretches
    ]

    trials, markers = (_placed(table, stretches, rate) for table in (trials, markers))
    if trials["onset_s"].isna().all():
        raise AnalysisError(
            f"{path}: no marker falls within the EEG, so the two are on different clocks or the EEG had stopped. "
            "Make the amplifier's software stamp its samples with LSL's clock."
        )
    dropouts = timeline.dropouts_between(stretches)
    notes = [rate_note, unit_note, _gap_note(dropouts), _wander_note(stretches, stamps), *_layout_notes(layout)]
    carrier = body.Carrier(header, presence.whole(contents.values), stretches, rate)
    signals, body_notes = body.read_body(contents, carrier, choices)
    notes = contents.notes + [note for note in notes if note] + trial_notes + body_notes
    return Recording(path, segments, trials, notes, markers, dropouts, simulated=contents.simulated, body=signals)


def stretches_of(
    path: Path, stamps: Rows, rate: float = 0, breaks: Sequence[float] | None = None
) -> list[timeline.Stretch]:
    if len(stamps) < LOWEST_RATE_HZ:
        raise NoTrialsError(f"{path}: holds only {len(stamps)} EEG samples. Give a longer recording.")
    if not timeline.advances(stamps):
        raise AnalysisError(f"{path}: its time stamps are missing or do not advance. Give the original file.")
    stretches = timeline.split(stamps, rate, breaks)
    if len(stretches) > _MOST_STRETCHES:
        raise AnalysisError(
            f"{path}: breaks off {len(stretches) - 1:,} times, and the limit is {_MOST_STRETCHES:,}. Leave it out."
        )
    return stretches


def _trials(contents: Contents, wanted: EventNames | pd.DataFrame | None) -> tuple[pd.DataFrame, list[str]]:
    if isinstance(wanted, pd.DataFrame):
        return wanted, []
    if contents.markers.empty:
        silent = [contents.channels[column].label for column in trigger_columns(contents.channels)]
        causes = "".join(f" Its channel {label} never changes to a whole-number code." for label in silent)
        causes += "".join(f" {note}" for note in contents.notes)
        raise NoTrialsError(f"{contents.path}: holds no markers.{causes} Give a recording that has them.")
    if wanted is None:
        return contents.markers[["time"]], []
    return (trials_from_codes(contents.path, contents.markers, wanted), []) if wanted else paradigm_trials(contents)


def _marked(contents: Contents, stretch: timeline.Stretch, rate: float) -> Floats:
    spans, seconds = (
        np.array(contents.marked_bad).reshape(-1, 2) - stretch.first_time,
        (stretch.stop - stretch.start) / rate,
    )
    return np.asarray(spans[(spans[:, 1] >= 0) & (spans[:, 0] < seconds)].clip(0, seconds))


def _placed(table: pd.DataFrame, stretches: list[timeline.Stretch], rate: float) -> pd.DataFrame:
    segment, place = timeline.locate(stretches, table["time"].to_numpy())
    return table.drop(columns="time").assign(segment=segment, onset_s=place / rate)


def _rate(path: Path, nominal: float, measured: float) -> tuple[float, str]:
    if not LOWEST_RATE_HZ * (1 - _RATE_TOLERANCE) <= measured <= _HIGHEST_RATE_HZ:
        raise AnalysisError(
            f"{path}: its time stamps give {measured:.3g} samples a second, and ERPs need {LOWEST_RATE_HZ} to "
            f"{_HIGHEST_RATE_HZ:,}. Check that this is EEG, with stamps in seconds at full precision."
        )
    if abs(nominal / measured - 1) < _RATE_TOLERANCE:
        return nominal, ""
    rate = float(round(measured))
    note = f"The stream claims {nominal:g} Hz, but its time stamps give {rate:g} Hz, which was used."
    return rate, note if nominal else ""


def _gap_note(dropouts: list[Dropout]) -> str:
    if not dropouts:
        return ""
    lost = sum(abs(dropout.seconds) for dropout in dropouts)
    length = f", for {lost:.2f} s in all" if all(dropout.seconds for dropout in dropouts) else ""
    return f"The EEG breaks off {len(dropouts)} time(s){length}. No epoch spans a break."


def _wander_note(stretches: list[timeline.Stretch], stamps: Rows) -> str:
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
        "No standard position is known, so scalp maps leave out": [n for n in eeg if not is_placed(n)],
    }
    return [f"{text}: {', '.join(names)}." for text, names in lists.items() if names]
