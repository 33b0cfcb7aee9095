"""Build a recording from what any format holds: samples, their time stamps, and markers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import mne
import numpy as np
import pandas as pd

from facecar.acquisition.rows import Part, Rows, columns, mapped
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers import body, timeline
from facecar.analysis.readers.channels import Layout, is_ignored, lay_out, relabelled, with_sensors
from facecar.analysis.readers.contents import Contents, Span, TriggerChannel
from facecar.analysis.readers.positions import place_electrodes, with_cap_labels
from facecar.analysis.readers.presence import Presence
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.trials import Wanted, find_trials
from facecar.analysis.readers.triggers import is_trigger, trigger_channels
from facecar.analysis.readers.units import find_scaling
from facecar.analysis.recording import LOWEST_RATE_HZ, Account, Dropout, Floats, Recording, Setup
from facecar.analysis.scalp import with_positions
from facecar.analysis.segment import Segment
from facecar.analysis.settings import ReadingSettings

_RATE_TOLERANCE = 0.01
_HIGHEST_RATE_HZ = 200_000
_TOLERATED_WANDER_S = 0.01
_MOST_STRETCHES = 2000
_Stated = TypeVar("_Stated")


def assemble(contents: Contents, wanted: Wanted, settings: ReadingSettings) -> Recording:
    """Decide what a file's channels, unit and events are, and put the trials on its stretches of EEG."""
    path = contents.path
    remarks = Remarks(list(contents.notes), list(contents.cautions))
    channels = with_cap_labels(relabelled(path, contents.channels, settings, remarks), settings.montage)
    header = body.header_of(contents, channels)
    choices = body.choices_in(contents, settings.choices)
    layout = lay_out(with_sensors(header, choices), contents.values, contents.nominal_rate)
    if not layout.eeg:
        raise AnalysisError(f"{path}: has no EEG channel. Give electrode names as labels under [analysis.reading].")

    presence = Presence.of(contents, layout.columns)
    values = presence.with_dead_flat(presence.whole(columns(contents.values, layout.columns)))
    stamps = presence.whole(contents.stamps)
    stretches = stretches_of(path, stamps, contents.nominal_rate, contents.breaks)
    rate = _rate(path, contents.nominal_rate, timeline.measured_rate(stretches), remarks)
    dropouts = timeline.dropouts_between(stretches)

    gains = contents.gains_of(layout.columns)
    scaling = find_scaling(
        [channels[column].unit for column in layout.columns],
        mapped(values, lambda block: block * gains),
        [kind == "eeg" for kind in layout.types],
        rate,
        settings.unit,
    )
    for note in (scaling.note, _gap_note(dropouts), _wander_note(stretches, stamps), *_layout_notes(layout)):
        remarks.note(note)
    remarks.note(timeline.stall_note(stretches))
    setup = _by_channel_name(contents, layout)
    placement = place_electrodes(path, layout, setup.positions, contents.positions_from, settings.montage, remarks)
    info = with_positions(mne.create_info(layout.names, rate, layout.types), placement.positions)
    marked = [column for column, channel in enumerate(contents.channels) if channel.label in contents.bad_channels]
    info["bads"] = [name for name, column in zip(layout.names, layout.columns, strict=True) if column in marked]

    triggers = triggers_of(contents, channels, presence, stretches, rate)
    if coarse := [trigger for trigger in triggers if 0 < trigger.rate < 0.9 * rate]:
        remarks.note(
            f'The trigger channel "{coarse[0].label}" has only {coarse[0].rate:g} Hz, so an onset from it may be up to '
            f"{1000 / coarse[0].rate:.0f} ms late."
        )
    found = find_trials(contents, triggers, wanted, settings, remarks)
    bad_spans = [*contents.marked_bad, *found.bad_spans]
    segments = [
        Segment(
            Part(values, stretch.start, stretch.stop),
            info.copy(),
            _marked(bad_spans, stretch, rate),
            gains * scaling.volts_per_unit,
        )
        for stretch in stretches
    ]
    trials = _placed(found.trials, stretches, rate)
    if trials["onset_s"].isna().all():
        raise AnalysisError(
            f"{path}: no marker falls within the EEG, so the two are on different clocks or the EEG had stopped. "
            "Make the amplifier's software stamp its samples with LSL's clock."
        )
    if outside := (trials["onset_s"].isna() & found.trials["time"].notna()).sum():
        remarks.note(f"{outside} of the {len(trials)} trials lie outside the EEG, or where it breaks off.")
    carrier = body.Carrier(header, presence.whole(contents.values), stretches, rate)
    signals, body_notes = body.read_body(contents, carrier, choices)
    account = Account(
        format=contents.format,
        events_from=found.origins,
        trials=_counts(trials, wanted),
        rate=rate,
        eeg=layout.eeg,
        eog_and_ecg=[name for name in layout.names if name not in layout.eeg],
        not_used=layout.unused + [channel.label for channel in channels if is_ignored(channel)],
        unit=scaling.account,
        positions=placement.account,
    )
    return Recording(
        path,
        segments,
        trials,
        remarks.notes + body_notes,
        _placed(found.markers, stretches, rate),
        dropouts,
        simulated=contents.simulated,
        body=signals,
        setup=setup,
        positions=placement.positions,
        account=account,
        cautions=remarks.cautions,
        epoch_window_s=contents.epoch_window_s,
    )


def triggers_of(
    contents: Contents, channels: Sequence[Channel], presence: Presence, stretches: list[timeline.Stretch], rate: float
) -> list[TriggerChannel]:
    """List the trigger channels that are not ignored. `channels` are those of the contents, perhaps relabelled."""
    if contents.epoch_window_s:  # Pulses recur in overlapping epochs, and each epoch has its own event anyway.
        return []
    pairs = list(zip(contents.channels, channels, strict=True))
    ignored = [recorded.label for recorded, channel in pairs if is_ignored(channel)]
    apart = [trigger for trigger in contents.triggers or () if trigger.label not in ignored]
    # A channel that only the analyst's label makes a trigger was not set apart by the reader.
    places = [
        column
        for column, (recorded, channel) in enumerate(pairs)
        if is_trigger(channel) and not is_ignored(channel) and recorded.label not in [other.label for other in apart]
    ]
    among_signals = trigger_channels(
        [channels[column].label or f"Channel {column + 1}" for column in places],
        presence.whole(columns(contents.values, places)),
        rate,
        partial(timeline.times_at, stretches),
        contents.gains_of(places).tolist(),
    )
    unspent = [trigger for trigger in (*apart, *among_signals) if trigger.label not in contents.spent_triggers]
    return [*unspent, *contents.stream_triggers]


def stretches_of(
    path: Path, stamps: Rows, rate: float = 0, breaks: Sequence[float] | None = None
) -> list[timeline.Stretch]:
    """Split a recording at its dropouts and `breaks`, or refuse one whose stamps are of no use."""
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


def _counts(trials: pd.DataFrame, wanted: Wanted) -> dict[str, int]:
    """Count the trials of each class. Those that the analyst named come first, also if they have none."""
    named = dict.fromkeys(wanted.values(), 0) if isinstance(wanted, Mapping) else {}
    return named | (trials["label"].value_counts().sort_index().to_dict() if "label" in trials else {})


def _by_channel_name(contents: Contents, layout: Layout) -> Setup:
    """Key what the file states of its channels by the names that they have in the analysis."""
    labels = [channel.label for channel in contents.channels]
    unique = {labels[column]: name for name, column in zip(layout.names, layout.columns, strict=True)}
    unique = {label: name for label, name in unique.items() if labels.count(label) == 1}

    def renamed(by_label: Mapping[str, _Stated]) -> dict[str, _Stated]:
        return {name: by_label[label] for label, name in unique.items() if label in by_label}

    setup = contents.setup
    return replace(setup, cutoffs_hz=renamed(setup.cutoffs_hz), positions=renamed(setup.positions))


def _marked(bad_spans: Sequence[Span], stretch: timeline.Stretch, rate: float) -> Floats:
    spans = np.array(bad_spans).reshape(-1, 2) - stretch.first_time
    seconds = (stretch.stop - stretch.start) / rate
    return np.asarray(spans[(spans[:, 1] >= 0) & (spans[:, 0] < seconds)].clip(0, seconds))


def _placed(table: pd.DataFrame, stretches: list[timeline.Stretch], rate: float) -> pd.DataFrame:
    segment, place = timeline.locate(stretches, table["time"].to_numpy())
    return table.drop(columns="time").assign(segment=segment, onset_s=place / rate)


def _rate(path: Path, nominal: float, measured: float, remarks: Remarks) -> float:
    if not LOWEST_RATE_HZ * (1 - _RATE_TOLERANCE) <= measured <= _HIGHEST_RATE_HZ:
        raise AnalysisError(
            f"{path}: its time stamps give {measured:.3g} samples a second, and ERPs need {LOWEST_RATE_HZ} to "
            f"{_HIGHEST_RATE_HZ:,}. Check that this is EEG, with stamps in seconds at full precision."
        )
    if abs(nominal / measured - 1) < _RATE_TOLERANCE:
        return nominal
    rate = float(round(measured))
    if nominal:
        remarks.note(f"The stream claims {nominal:g} Hz, but its time stamps give {rate:g} Hz, which was used.")
    return rate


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
    repeats = [
        name for name, column in zip(layout.names, layout.columns, strict=True) if name.endswith(f" ({column + 1})")
    ]
    lists = {
        "Not EEG, EOG or ECG, and so not used": layout.unused,
        "These repeat the label of an earlier channel, and got their number added": repeats,
    }
    return [f"{text}: {', '.join(names)}." for text, names in lists.items() if names]
