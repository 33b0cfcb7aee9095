"""Read a recording from XDF: a facecar sitting by its log, anything else by its marker codes."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from facecar.acquisition.xdf import LOG_STREAM
from facecar.acquisition.xdf_reader import Stream, read_xdf
from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers.assembly import Samples, assemble
from facecar.analysis.readers.codes import EventNames, trials_from_codes
from facecar.analysis.recording import Recording
from facecar.task import markers

Entry = dict[str, Any]


def read_xdf_recording(path: Path, names: EventNames) -> Recording:
    file = read_xdf(path)
    eeg, log = _eeg_stream(path, file.streams), _log(path, file.streams)
    sitting = next((entry for entry in log if entry["event"] == markers.SITTING), {})
    if sitting.get("format_version", 0) > markers.LOG_FORMAT_VERSION:
        raise AnalysisError(f"{path}: a newer facecar recorded this. Update facecar to analyse it.")
    trials = _logged_trials(path, log) if log and not names else _coded_trials(path, file.streams, names)
    recording = assemble(path, Samples(eeg.values, eeg.stamps, eeg.channels, eeg.nominal_rate), trials)
    stopped = any(entry["event"] == markers.END and not entry["completed"] for entry in log)
    return replace(
        recording,
        notes=file.problems + (["The sitting was stopped before its end."] if stopped else []) + recording.notes,
        participant=file.header.get("participant", ""),
        sitting=sitting,
        simulated=eeg.description.get("simulated") == "true" or bool(sitting.get("simulated")),
        planted=json.loads(eeg.description.get("planted", "[]")),
    )


def _eeg_stream(path: Path, streams: list[Stream]) -> Stream:
    signals = [stream for stream in streams if not _holds_markers(stream)]
    candidates = [stream for stream in signals if stream.type.lower() == "eeg"] or signals
    candidates = [stream for stream in candidates if len(stream.stamps)] or candidates
    if len(candidates) != 1:
        listing = ", ".join(f'"{stream.name}" ({stream.type})' for stream in streams) or "none"
        raise AnalysisError(
            f"{path}: holds {len(candidates)} EEG streams, and one is needed. Its streams: {listing}. "
            "Record one amplifier per file."
        )
    return candidates[0]


def _holds_markers(stream: Stream) -> bool:
    return stream.is_text or stream.type.lower() in ("marker", "markers", "events")


def _log(path: Path, streams: list[Stream]) -> list[Entry]:
    try:
        return [
            {**json.loads(text), "time": stamp}
            for stream in streams
            if stream.name == LOG_STREAM
            for stamp, text in zip(stream.stamps, stream.values[:, 0], strict=True)
        ]
    except (ValueError, TypeError) as error:
        raise AnalysisError(
            f"{path}: its log is damaged ({error}). If it is a copy, copy the original again."
        ) from error


def _logged_trials(path: Path, log: list[Entry]) -> pd.DataFrame:
    """Every stimulus that was shown, with its answer if the trial was finished."""
    finished = {(entry["run"], entry["trial"]): entry for entry in log if entry["event"] == markers.TRIAL}
    rows = [
        {**finished.get((entry["run"], entry["trial"]), {}), **entry}
        for entry in log
        if entry["event"] == markers.STIMULUS and entry["run"] != markers.PRACTICE_RUN
    ]
    if not any("correct" in row for row in rows):
        raise NoTrialsError(f"{path}: the sitting ended before its first run had a finished trial.")
    trials = pd.DataFrame(rows).drop(columns="event")
    return trials.assign(label=trials["category"], correct=trials["correct"].astype(float))


def _coded_trials(path: Path, streams: list[Stream], names: EventNames) -> pd.DataFrame:
    sources = [stream for stream in streams if _holds_markers(stream) and stream.name != LOG_STREAM]
    times = np.array([stamp for stream in sources for stamp in stream.stamps])
    return trials_from_codes(path, times, [code for stream in sources for code in stream.values[:, 0]], names)
