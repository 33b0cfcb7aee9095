"""Read a recording from XDF: a facecar sitting by its log, anything else by its markers."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from facecar.acquisition.connectors import MarkerTime
from facecar.acquisition.rows import columns
from facecar.acquisition.sensors import KINDS, NONE
from facecar.acquisition.xdf import LOG_STREAM, MARKER_STREAM
from facecar.acquisition.xdf_reader import Stream
from facecar.analysis.errors import NoTrialsError
from facecar.analysis.readers import timeline
from facecar.analysis.readers.assembly import assemble
from facecar.analysis.readers.bids import with_sidecars
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.contents import Contents, TriggerChannel, marker_table
from facecar.analysis.readers.event_source import EventSource, SourceKind
from facecar.analysis.readers.marker_streams import events_of_streams, is_marker_stream
from facecar.analysis.readers.pulse_matching import Alignment
from facecar.analysis.readers.sitting_timing import Echo, applied_lag, find_echo, remark_on_triggers
from facecar.analysis.readers.timed_stream import TimedStream
from facecar.analysis.readers.triggers import trigger_channels, trigger_columns
from facecar.analysis.readers.xdf_session import XdfSession, open_session
from facecar.analysis.readers.xdf_streams import signals_beside
from facecar.analysis.recording import UNREFERENCED, Recording, Setup
from facecar.analysis.settings import ReadingSettings
from facecar.task import markers
from facecar.task.log import Entry, named, sitting_entry, with_resent


def read_xdf_recording(path: Path, names: EventNames | None, settings: ReadingSettings) -> Recording:
    """Read the EEG's stream with the file's events. With empty `names`, any log of facecar's gives the trials."""
    session = open_session(path, settings)
    file = session.file
    eeg = session.eeg
    log = session.log
    sitting = sitting_entry(log)
    echo = find_echo(session, settings.trigger_mask)
    alignment = echo.alignment if echo and settings.onsets == "triggers" else None
    if settings.onsets == "triggers":
        remark_on_triggers(alignment.timing if alignment else None, log, session.remarks)

    # An analyst who chooses a source gets the whole of it.
    spent = None if settings.event_source else echo
    event_sources, triggers = _marker_sources(session, spent, alignment)
    triggers += [] if log else _triggers_beside(session.recorded_eeg, file.streams)
    if log and names == {}:
        event_sources.append(EventSource(SourceKind.LOG, LOG_STREAM, _aligned(_logged_trials(path, log), alignment)))
    repaired = [f"This is a repaired copy. {file.header['repaired']}"] if "repaired" in file.header else []
    contents = Contents(
        path,
        eeg.values,
        eeg.stamps,
        session.channels,
        eeg.header.nominal_rate,
        marker_table([], []),
        gains=session.profile.gains,
        notes=file.problems + repaired + _logged_notes(log) + session.remarks.notes + _amplifier_notes(session, echo),
        cautions=session.remarks.cautions,
        simulated=eeg.header.is_simulated or bool(sitting.get("simulated")),
        stream=eeg.header,
        beside=signals_beside(session.recorded_eeg, file.streams) if settings.choices else (),
        sensors=_logged_sensors(sitting),
        setup=Setup(sidecar={} if session.profile.has_reference else UNREFERENCED),
        format="XDF",
        event_sources=event_sources,
        triggers=session.trigger_channels if log else None,
        spent_triggers=[spent.rest.name] if spent else [],
        stream_triggers=triggers,
    )
    recording = assemble(with_sidecars(contents), names, settings)
    participant = file.header.get("participant", "")
    timed_by = [f"timed by {alignment.timing.source}"] if alignment and spent else []
    account = replace(
        recording.account,
        events_from=recording.account.events_from + timed_by,
        amplifier=session.profile.connector.title,
        participant=participant,
        participant_from="the file's header",
    )
    return replace(
        recording,
        account=account,
        participant=participant,
        sitting=sitting,
        is_unfinished=bool(log) and not any(entry["completed"] for entry in named(log, markers.END)),
        lag=applied_lag(session, alignment),
        trigger_timing=alignment.timing if alignment else None,
        planted=_planted(eeg) if contents.simulated else [],
    )


def _marker_sources(
    session: XdfSession, echo: Echo | None, alignment: Alignment | None
) -> tuple[list[EventSource], list[TriggerChannel]]:
    """Pulses that only repeat the task's codes are no events of their own. An answer's pulse even comes late."""
    repeating = [stream.header.name for stream in session.trigger_streams] if echo else []
    streams = [stream for stream in session.marker_streams if stream.header.name not in repeating]
    sources, triggers = events_of_streams([(stream.header, stream.stamps[:], stream.values[:]) for stream in streams])
    for place, source in enumerate(sources):
        if alignment and source.name == MARKER_STREAM:
            times = alignment.aligned(source.events["time"].to_numpy())
            sources[place] = replace(source, events=source.events.assign(time=times))
    return sources + ([echo.rest] if echo else []), triggers


def _aligned(trials: pd.DataFrame, alignment: Alignment | None) -> pd.DataFrame:
    if alignment is None:
        return trials
    logged = trials["time"].to_numpy()
    onsets = alignment.aligned(logged)
    return trials.assign(
        time=onsets, trigger_offset_s=(onsets - logged).round(6), has_pulse=alignment.has_pulse(logged)
    )


def _amplifier_notes(session: XdfSession, echo: Echo | None) -> list[str]:
    connector = session.profile.connector
    if echo:
        return []
    notes = [f"{connector.title}: {connector.caveat}"] if connector.caveat else []
    if connector.marker_time is MarkerTime.OF_ITS_CHUNK and session.trigger_streams:
        name = session.trigger_streams[0].header.name
        notes.append(f'The markers of "{name}" bear the time at which their chunk ends, which can be 60 ms too late.')
    return notes


def _triggers_beside(eeg: Stream, streams: list[Stream]) -> list[TriggerChannel]:
    """Find the trigger channels of other devices' signals, such as an input box's, each at its own rate."""
    carriers = [stream for stream in streams if trigger_columns(stream.header.channels)]
    found = []
    for stream in signals_beside(eeg, [stream for stream in carriers if not is_marker_stream(stream.header)]):
        if stream.header.type.lower() != "eeg" and (stretches := TimedStream.of(stream).stretches):
            places = trigger_columns(stream.header.channels)
            labels = [f"{stream.header.name}/{stream.header.channels[place].label}" for place in places]
            time_of = partial(timeline.times_at, stretches)
            found += trigger_channels(
                labels, columns(stream.values, places), timeline.measured_rate(stretches), time_of
            )
    return [replace(channel, is_aside=True) for channel in found]


def _logged_sensors(sitting: Entry) -> dict[str, str]:
    if "sensors" not in sitting:
        return {}
    recorded = {kind: f"{one['stream']}/{one['channel']}" for kind, one in sitting["sensors"].items()}
    return dict.fromkeys(KINDS, NONE) | recorded


def _planted(eeg: Stream) -> list[Any]:
    return list(json.loads(eeg.header.description.get("planted", "[]")))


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
