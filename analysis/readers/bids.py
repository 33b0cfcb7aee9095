"""What BIDS keeps beside a recording: its events, channel types, electrode positions and description."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from facecar.acquisition.rows import row
from facecar.acquisition.sensors import kind_of
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.bad_spans import with_ends
from facecar.analysis.readers.codes import code_text
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.electrode_files import read_electrode_table
from facecar.analysis.readers.event_source import EventSource, SourceKind, with_free_names
from facecar.analysis.readers.mne_files import LOST, PAUSE
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.source_study import behaviour_tables, is_from_it
from facecar.analysis.readers.trial_columns import NUMBER_COLUMNS, TEXT_COLUMNS
from facecar.analysis.readers.units import volts_in
from facecar.analysis.tables import MOST_BYTES, Table, read_table
from facecar.analysis.text import decoded, number_in

DESCRIPTION = "dataset_description.json"
_SIDECARS = ("eeg.json", "channels.tsv", "events.tsv", "electrodes.tsv", "coordsystem.json")
_REMEDY = "Correct the table; the BIDS validator shows how."
_FOLDERS_UP = 4
_FRAMES_WITH_NOSE_AT_X = ("ctf", "4dbti", "kityokogawa", "eeglab", "eeglab-hj")
_RATE_TOLERANCE = 0.001
_FARTHEST_FROM_SAMPLE_S = 0.1
_ROUNDINGS_S = (1, 0.1, 0.01)


def with_sidecars(contents: Contents) -> Contents:
    """Add what the BIDS files beside a recording say, if there are any."""
    path = contents.path
    remarks = Remarks(list(contents.notes), list(contents.cautions))
    contents = replace(contents, notes=remarks.notes, cautions=remarks.cautions)
    if description := _sidecar(path, "eeg.json"):
        contents = _with_description(contents, description, remarks)
    if channels := _sidecar(path, "channels.tsv"):
        contents = _with_channels(contents, channels, remarks)
    if electrodes := _sidecar(path, "electrodes.tsv"):
        contents = _with_electrodes(contents, electrodes, remarks)
    if (events := _sidecar(path, "events.tsv")) and not _has_behaviour_tables(contents):
        contents = _with_events(contents, events, remarks)
    return contents


def sidecar_files(path: Path) -> list[Path]:
    """List the BIDS files that apply to a recording."""
    return [file for ending in _SIDECARS if (file := _sidecar(path, ending))]


def _has_behaviour_tables(contents: Contents) -> bool:
    """The source data set has its trials in tables of its own."""
    markers = pd.concat([contents.markers, *(source.events for source in contents.event_sources)])
    return bool(behaviour_tables(contents.path)) and is_from_it(contents.path, markers.reset_index(drop=True))


def _sidecar(path: Path, ending: str) -> Path | None:
    """Find the nearest file whose name has only parts of the recording's, which is how BIDS inherits."""
    *parts, last = path.stem.lower().split("_")
    if last != "eeg":
        return None
    folders = list(path.absolute().parents)[:_FOLDERS_UP]
    top = next((level for level, folder in enumerate(folders) if (folder / DESCRIPTION).is_file()), 0)
    for folder in folders[: top + 1]:
        # Only the positions' files name a space.
        names = {
            file: [part for part in file.name.lower().split("_") if not part.startswith("space-")]
            for file in sorted(folder.iterdir())
            if not file.name.startswith(".")
        }
        fitting = [file for file, name in names.items() if name[-1:] == [ending] and set(name[:-1]) <= set(parts)]
        if fitting:
            return max(fitting, key=lambda file: len(names[file]))
    return None


def _fields(path: Path, remarks: Remarks) -> dict[str, Any]:
    """The samples and events do not depend on a description, so a faulty one stops nothing."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise ValueError(f"it is over the limit of {MOST_BYTES // 2**20} MB")
        found = json.loads(decoded(path.read_bytes()))
    except (ValueError, RecursionError) as error:
        remarks.note(f"{path.name} is not usable JSON ({error}), and was ignored.")
        return {}
    return found if isinstance(found, dict) else {}


def _with_description(contents: Contents, path: Path, remarks: Remarks) -> Contents:
    fields = _fields(path, remarks)
    rate = _positive(fields.get("SamplingFrequency"))
    if rate and contents.nominal_rate and abs(rate / contents.nominal_rate - 1) > _RATE_TOLERANCE:
        remarks.caution(
            "rate",
            f"{path.name} states {rate:g} Hz, but the recording itself {contents.nominal_rate:g} Hz, which was used. "
            "Check that the events' onsets were computed at the right rate.",
        )
    mains_hz = _positive(fields.get("PowerLineFrequency")) or contents.setup.mains_hz
    return replace(
        contents,
        simulated=contents.simulated or fields.get("Simulated") is True,
        setup=replace(contents.setup, mains_hz=mains_hz, sidecar={**contents.setup.sidecar, **fields}),
    )


def _positive(value: object) -> float | None:
    number = number_in(str(value))
    return number if 0 < number < np.inf else None


def _with_channels(contents: Contents, path: Path, remarks: Remarks) -> Contents:
    further = ["status", "units", "low_cutoff", "high_cutoff"]
    cells = read_table(path, ["name", "type"], _REMEDY, further).cells
    cells = cells.reindex(columns=["name", "type", *further]).astype(object).fillna("")
    # A name that a spreadsheet would run as a formula is written with an apostrophe before it.
    rows = {entry["name"].lower().removeprefix("'"): entry for entry in cells.to_dict("records")}
    channels = []
    bad_channels = list(contents.bad_channels)
    cutoffs = dict(contents.setup.cutoffs_hz)
    for channel in contents.channels:
        entry = rows.get(channel.label.lower().removeprefix("'"))
        if entry is None:
            channels.append(channel)
            continue
        # A voltage's unit is the file's own business, unless the file names none.
        is_other = kind_of(channel.label, entry["type"]) and not entry["units"].endswith("V")
        is_unnamed = not channel.unit and np.isfinite(volts_in(entry["units"]))
        unit = entry["units"] if is_other or is_unnamed else channel.unit
        channels.append(replace(channel, type=entry["type"] or channel.type, unit=unit))
        if entry["status"].lower() == "bad":
            bad_channels.append(channel.label)
        highpass, lowpass = cutoffs.get(channel.label, (None, None))
        cutoffs[channel.label] = _positive(entry["low_cutoff"]) or highpass, _positive(entry["high_cutoff"]) or lowpass
    labels = {channel.label.lower().removeprefix("'") for channel in contents.channels}
    if strangers := [entry["name"] for name, entry in rows.items() if name not in labels]:
        remarks.note(f"{path.name} lists channels that the recording does not have: {', '.join(strangers[:12])}.")
    setup = replace(contents.setup, cutoffs_hz=cutoffs)
    return replace(contents, channels=channels, bad_channels=bad_channels, setup=setup)


def _with_electrodes(contents: Contents, path: Path, remarks: Remarks) -> Contents:
    system = _sidecar(contents.path, "coordsystem.json")
    frame = str(_fields(system, remarks).get("EEGCoordinateSystem", "")) if system else ""
    try:
        listed = read_electrode_table(path, nose_is_x=frame.lower() in _FRAMES_WITH_NOSE_AT_X)
    except AnalysisError as error:
        remarks.note(f"The electrodes' positions were ignored. {error}".replace(str(path), path.name))
        return contents
    by_spelling = {name.lower().removeprefix("'"): point for name, point in listed.items() if np.isfinite(point).all()}
    labels = [channel.label for channel in contents.channels]
    positions = {label: by_spelling[label.lower()] for label in labels if label.lower() in by_spelling}
    if not positions:
        return contents
    return replace(contents, setup=replace(contents.setup, positions=positions), positions_from=path.name)


def _with_events(contents: Contents, path: Path, remarks: Remarks) -> Contents:
    """The table becomes a source of events, with every column that it has."""
    known = ["duration", "sample", "trial_type", "value", *NUMBER_COLUMNS, *TEXT_COLUMNS]
    table = read_table(path, ["onset"], _REMEDY, known)
    if contents.epoch_window_s:
        remarks.note(f"{path.name} was not used, since onsets have no sure meaning in a file of epochs.")
        return contents
    if table.cells.empty or not len(contents.stamps):
        return contents
    cells = table.cells.reindex(columns=["trial_type", "value"]).astype(object)
    codes = cells["trial_type"].where(cells["trial_type"].notna(), cells["value"]).fillna("").map(code_text)
    onsets = _onsets(table, contents, remarks)
    durations = table.numbers("duration").fillna(0) if "duration" in table.cells else onsets * 0
    events = with_free_names(table.cells.drop(columns="onset"))
    events = events.assign(time=onsets + float(row(contents.stamps, 0)), code=codes.astype(object))

    names = codes.str.lower()
    is_lost = names.isin(LOST)
    is_pause = names.str.fullmatch(PAUSE.pattern) & ~names.str.startswith("-")
    lost = pd.DataFrame({"start": events["time"], "end": events["time"] + durations})[is_lost].dropna()
    pauses = events.loc[is_pause, "time"].dropna().tolist()
    events = with_ends(events, durations)[~is_lost & ~is_pause].reset_index(drop=True)
    source = EventSource(SourceKind.TABLE, path.name, events, "trial_type")
    if contents.breaks is None:  # The stamps themselves show what was lost.
        return replace(contents, event_sources=[source, *contents.event_sources])
    known_pauses = np.array([-np.inf, *contents.breaks])
    new_pauses = [time for time in pauses if np.abs(known_pauses - time).min() > 2 / contents.nominal_rate]
    return replace(
        contents,
        event_sources=[source, *contents.event_sources],
        lost=[*contents.lost, *lost.itertuples(index=False, name=None)],
        breaks=[*contents.breaks, *new_pauses],
    )


def _onsets(table: Table, contents: Contents, remarks: Remarks) -> pd.Series:
    """Onsets are seconds from the first sample. Some tables have another unit there, or too few decimals."""
    onsets = table.numbers("onset")
    rate = contents.nominal_rate
    seconds = float(row(contents.stamps, -1) - row(contents.stamps, 0))
    if (onsets > seconds).sum() > onsets.count() / 2 and onsets.max() > 10 * seconds:
        raise AnalysisError(
            f"{table.path}: its onsets reach {onsets.max():g}, but the recording lasts {seconds:.0f} s. Give them in "
            "seconds from the first sample, and not in milliseconds or samples."
        )
    has_gaps = abs(seconds * rate - len(contents.stamps)) > 2
    if "sample" not in table.cells or has_gaps:
        return onsets
    by_sample = pd.to_numeric(table.cells["sample"], errors="coerce").astype(float) / rate
    differences = (onsets - by_sample).dropna()
    for step in (step for step in _ROUNDINGS_S if step * rate > 1 and len(differences)):
        is_rounded = np.allclose(onsets.dropna() / step, np.rint(onsets.dropna() / step), rtol=0, atol=1e-6)
        if is_rounded and differences.abs().max() <= step + 1 / rate and np.ptp(differences) > 1 / rate:
            remarks.note(f"The onsets in {table.path.name} are rounded to {step:g} s, so its column sample was used.")
            return by_sample.fillna(onsets)
    if len(differences) and differences.abs().median() > _FARTHEST_FROM_SAMPLE_S:
        remarks.caution(
            "events",
            f"In {table.path.name}, onset and sample disagree, typically by {differences.abs().median():.2f} s. "
            "The onsets were followed. Check whether the recording was cropped or resampled since.",
        )
    return onsets
