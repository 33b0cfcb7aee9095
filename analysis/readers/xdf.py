"""Read a recording from XDF: a facecar sitting by its log, anything else by its markers."""

import json
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from facecar.acquisition.rows import columns
from facecar.acquisition.sensors import KINDS, NONE
from facecar.acquisition.xdf import DECISION_STREAM, LOG_STREAM
from facecar.acquisition.xdf_reader import Stream, read_xdf
from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.photodiode import measure_lag
from facecar.analysis.readers import timeline
from facecar.analysis.readers.assembly import assemble
from facecar.analysis.readers.bids import with_sidecars
from facecar.analysis.readers.channels import as_the_study_names, photodiode_column
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.contents import Contents, TriggerChannel, marker_table
from facecar.analysis.readers.event_source import EventSource, SourceKind
from facecar.analysis.readers.marker_streams import events_of_streams, is_marker_stream
from facecar.analysis.readers.triggers import levels_of, trigger_channels, trigger_columns
from facecar.analysis.readers.xdf_streams import eeg_stream, marker_streams, past_clock_resets, signals_beside
from facecar.analysis.recording import AppliedLag, Floats, Recording
from facecar.analysis.settings import ReadingSettings
from facecar.task import markers
from facecar.task.log import Entry, named, parse_log, sensor_streams, sitting_entry, with_resent

_MARKER_COUNTER = "mkidx"
_COUNTED_MARKER = re.compile(rb"mk(\d+)=")


def read_xdf_recording(path: Path, names: EventNames | None, settings: ReadingSettings) -> Recording:
    """Read the EEG's stream with the file's events. With empty `names`, any log of facecar's gives the trials."""
    file = read_xdf(path)
    if not file.streams:
        cause = " ".join(file.problems)
        raise NoTrialsError(f"{path}: holds no readable stream. {cause} If it is a copy, copy the original again.")
    others = [one for one in file.streams if one.header.name != DECISION_STREAM]
    chosen = marker_streams(path, others, settings.marker_stream)
    apart = sensor_streams(sitting_entry(_log(path, chosen)))
    recorded = eeg_stream(path, [one for one in file.streams if one.header.name not in apart], settings.stream)
    eeg, sources = past_clock_resets(recorded, chosen)
    log = _log(path, sources)
    sitting = sitting_entry(log)
    if sitting.get("format_version", 0) > markers.LOG_FORMAT_VERSION:
        raise AnalysisError(f"{path}: a newer facecar recorded this. Update facecar to analyse it.")
    study = sitting.get("settings", {})
    labels, photodiode = study.get("acquisition", {}).get("labels", ()), study.get("timing", {}).get("channel", "")
    channels = as_the_study_names(eeg.header.channels, labels, photodiode)
    notes = _logged_notes(log)
    event_sources, triggers = _marker_sources(eeg, sources, notes)
    triggers += [] if log else _triggers_beside(recorded, file.streams)
    if log and names == {}:
        event_sources.append(EventSource(SourceKind.LOG, LOG_STREAM, _logged_trials(path, log)))
    repaired = [f"This is a repaired copy. {file.header['repaired']}"] if "repaired" in file.header else []
    contents = Contents(
        path,
        eeg.values,
        eeg.stamps,
        channels,
        eeg.header.nominal_rate,
        marker_table([], []),
        notes=file.problems + repaired + notes,
        simulated=eeg.header.is_simulated or bool(sitting.get("simulated")),
        stream=eeg.header,
        beside=signals_beside(recorded, file.streams) if settings.choices else (),
        sensors=_logged_sensors(sitting),
        format="XDF",
        event_sources=event_sources,
        stream_triggers=triggers,
    )
    recording = assemble(with_sidecars(contents), names, settings)
    participant = file.header.get("participant", "")
    return replace(
        recording,
        account=replace(recording.account, participant=participant, participant_from="the file's header"),
        participant=participant,
        sitting=sitting,
        is_unfinished=bool(log) and not any(entry["completed"] for entry in named(log, markers.END)),
        lag=_lag(eeg, photodiode_column(channels), log),
        planted=_planted(eeg) if contents.simulated else [],
    )


def _marker_sources(
    eeg: Stream, streams: list[Stream], notes: list[str]
) -> tuple[list[EventSource], list[TriggerChannel]]:
    coded = [stream for stream in streams if stream.header.name != LOG_STREAM]
    return events_of_streams([(stream.header, _true_times(eeg, stream, notes), stream.values[:]) for stream in coded])


def _triggers_beside(eeg: Stream, streams: list[Stream]) -> list[TriggerChannel]:
    """Find the trigger channels of other devices' signals, such as an input box's, each at its own rate."""
    carriers = [stream for stream in streams if trigger_columns(stream.header.channels)]
    found = []
    for stream in signals_beside(eeg, [stream for stream in carriers if not is_marker_stream(stream.header)]):
        if stream.header.type.lower() != "eeg" and timeline.advances(stream.stamps):
            places = trigger_columns(stream.header.channels)
            labels = [f"{stream.header.name}/{stream.header.channels[place].label}" for place in places]
            stretches = timeline.split_at_gaps(stream.stamps)
            time_of = partial(timeline.times_at, stretches)
            found += trigger_channels(
                labels, columns(stream.values, places), timeline.measured_rate(stretches), time_of
            )
    return [replace(channel, is_aside=True) for channel in found]


def _true_times(eeg: Stream, markers: Stream, notes: list[str]) -> Floats:
    """Recorder's RDA connector numbers its markers, and puts each number into the EEG at the marker's own sample."""
    stamps = np.array(markers.stamps[:], np.float64)
    labels = [channel.label.lower() for channel in eeg.header.channels]
    if _MARKER_COUNTER not in labels or not markers.header.is_text or not timeline.advances(eeg.stamps):
        return stamps
    (counts,) = levels_of(columns(eeg.values, [labels.index(_MARKER_COUNTER)]))
    times = timeline.times_at(timeline.split_at_gaps(eeg.stamps), counts.starts)
    moved = 0
    for place, text in enumerate(markers.values[:][:, 0]):
        numbered = _COUNTED_MARKER.match(text)
        candidates = times[counts.values == int(numbered[1][:15])] if numbered else times[:0]
        if len(candidates):
            # The count starts again with each connection.
            stamps[place] = candidates[np.abs(candidates - stamps[place]).argmin()]
            moved += 1
    if moved:
        notes.append(
            f'{moved} marker(s) of "{markers.header.name}" were placed where the channel MkIdx has their number.'
        )
    return stamps


def _logged_sensors(sitting: Entry) -> dict[str, str]:
    if "sensors" not in sitting:
        return {}
    recorded = {kind: f"{one['stream']}/{one['channel']}" for kind, one in sitting["sensors"].items()}
    return dict.fromkeys(KINDS, NONE) | recorded


def _planted(eeg: Stream) -> list[Any]:
    return list(json.loads(eeg.header.description.get("planted", "[]")))


def _log(path: Path, streams: list[Stream]) -> list[Entry]:
    logs = [stream for stream in streams if stream.header.name == LOG_STREAM]
    try:
        return [entry for stream in logs for entry in parse_log(stream.stamps[:], stream.values[:][:, 0])]
    except ValueError as error:
        raise AnalysisError(
            f"{path}: its log is damaged ({error}). If it is a copy, copy the original again."
        ) from error


def _logged_trials(path: Path, log: list[Entry]) -> pd.DataFrame:
    """Every stimulus that was shown, with its answer if the trial was finished."""

    def which(entry: Entry) -> tuple[int, int, int]:
        return entry["run"], entry["trial"], entry.get("attempt", 1)

    finished = {which(entry): entry for entry in named(log, markers.TRIAL)}
    shown = [entry for entry in named(log, markers.STIMULUS) if entry["run"] != markers.PRACTICE_RUN]
    if not any(which(entry) in finished for entry in shown):
        raise NoTrialsError(f"{path}: holds no finished trial outside the practice.")
    trials = pd.DataFrame(
        [{**finished.get(which(entry), {}), **entry, "finished": which(entry) in finished} for entry in shown]
    )
    trials = trials.drop(columns=["event", "serial"], errors="ignore")
    numbers = {name: float for name in ("correct", "rt_s") if name in trials}
    if "image" in trials:
        trials["picture"] = trials["image"].str.replace(r"(_[a-z]+)?\.bmp$", "", regex=True)  # At either coherence.
    return trials.assign(label=trials["category"]).astype(numbers)


def _logged_notes(log: list[Entry]) -> list[str]:
    checks = [check for check in sitting_entry(log).get("checks", []) if check["verdict"] == "overridden"]
    notes = [f'The operator overrode the check "{check["name"]}": {check["text"]}' for check in checks]
    return notes + [
        f'The operator noted after {note["trials_done"]} trials: "{note["text"]}"'
        for note in named(with_resent(log), markers.NOTE)
    ]


def _lag(eeg: Stream, light: int | None, log: list[Entry]) -> AppliedLag | None:
    """The sitting's own photodiode knows best."""
    onsets = [entry["time"] for entry in named(log, markers.STIMULUS)]
    if light is not None and (own := measure_lag(eeg.stamps, columns(eeg.values, [light]), onsets)):
        return AppliedLag(own.median_ms, own.jitter_ms, "this recording's photodiode")
    stored = sitting_entry(log).get("lag")
    return AppliedLag(stored["median_ms"], stored["jitter_ms"], "the study's timing check") if stored else None
