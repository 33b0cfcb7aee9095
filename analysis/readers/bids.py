"""What BIDS keeps beside a recording: events, channel types and a description."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd

from facecar.acquisition.sensors import kind_of
from facecar.analysis.readers.codes import code_text
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.mne_files import DROPOUT
from facecar.analysis.readers.source_study import behaviour_tables, is_from_it
from facecar.analysis.tables import MOST_BYTES, read_table
from facecar.analysis.text import decoded

DESCRIPTION = "dataset_description.json"
NUMBER_COLUMNS: tuple[str, ...] = ("run", "trial", "attempt", "condition", "correct", "response_time", "replaced")
NUMBER_COLUMNS += ("tone", "pitch_hz", "informed", "line", "flash", "repetition", "valence", "arousal")
TEXT_COLUMNS = ("coherence", "cue", "side", "picture", "answer", "marker", "letter", "spelled", "pictures")
_REMEDY = "Correct the table; the BIDS validator shows how."
_FOLDERS_UP = 4


def with_sidecars(contents: Contents) -> Contents:
    if description := _sidecar(contents.path, "eeg.json"):
        contents = _with_description(contents, description)
    if channels := _sidecar(contents.path, "channels.tsv"):
        contents = _with_channels(contents, channels)
    tables = behaviour_tables(contents.path) if is_from_it(contents.path, contents.markers) else []
    if events := None if tables else _sidecar(contents.path, "events.tsv"):
        contents = _with_events(contents, events)
    return contents


def sidecar_files(path: Path) -> list[Path]:
    nearest = (_sidecar(path, ending) for ending in ("eeg.json", "channels.tsv", "events.tsv"))
    return [file for file in nearest if file]


def _sidecar(path: Path, ending: str) -> Path | None:
    """The nearest file whose name has only parts of the recording's, which is how BIDS inherits."""
    *parts, last = path.stem.lower().split("_")
    if last != "eeg":
        return None
    folders = list(path.absolute().parents)[:_FOLDERS_UP]
    top = next((level for level, folder in enumerate(folders) if (folder / DESCRIPTION).is_file()), 0)
    for folder in folders[: top + 1]:
        names = {file: file.name.lower().split("_") for file in sorted(folder.iterdir())}
        fitting = [file for file, (*own, suffix) in names.items() if suffix == ending and set(own) <= set(parts)]
        if fitting:
            return max(fitting, key=lambda file: len(names[file]))
    return None


def _with_description(contents: Contents, path: Path) -> Contents:
    """All that is needed from it is whether the EEG is simulated, so a faulty one stops nothing."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise ValueError(f"it is over the limit of {MOST_BYTES // 2**20} MB")
        found = json.loads(decoded(path.read_bytes()))
    except (ValueError, RecursionError) as error:
        return replace(contents, notes=[*contents.notes, f"{path.name} is not usable JSON ({error}), and was ignored."])
    return replace(
        contents, simulated=contents.simulated or (isinstance(found, dict) and found.get("Simulated") is True)
    )


def _with_channels(contents: Contents, path: Path) -> Contents:
    cells = read_table(path, ["name", "type"], _REMEDY, ["status", "units"]).cells
    cells = cells.reindex(columns=["name", "type", "status", "units"]).astype(object).fillna("")
    rows, channels, bad = {name.lower(): rest for name, *rest in cells.to_numpy()}, [], []
    for one in contents.channels:
        kind, status, unit = rows.get(one.label.lower(), ("", "", ""))
        # A voltage's unit is the file's own business, and it has been applied.
        is_other = kind_of(one.label, kind) and not unit.endswith("V")
        channels.append(replace(one, type=kind or one.type, unit=unit if is_other else one.unit))
        bad += [one.label] if status.lower() == "bad" else []
    return replace(contents, channels=channels, bad_channels=[*contents.bad_channels, *bad])


def _with_events(contents: Contents, path: Path) -> Contents:
    """The table replaces the file's own markers."""
    table = read_table(path, ["onset"], _REMEDY, ["duration", "trial_type", "value", *NUMBER_COLUMNS, *TEXT_COLUMNS])
    cells = table.cells.reindex(columns=["trial_type", "value"]).astype(object)
    codes = cells["trial_type"].where(cells["trial_type"].notna(), cells["value"]).fillna("").map(code_text)
    if not codes.ne("").any():
        return contents
    markers = table.cells.filter([*NUMBER_COLUMNS, *TEXT_COLUMNS, "value"])
    markers = markers.assign(time=table.numbers("onset"), code=codes)
    ends = markers["time"] + (table.numbers("duration").fillna(0) if "duration" in table.cells else 0)
    is_bad, is_lost = codes.str.lower().str.startswith("bad"), codes.str.lower() == DROPOUT.lower()
    spans = pd.DataFrame({"start": markers["time"], "end": ends})
    lost, marked = (
        list(spans[rows].dropna().itertuples(index=False, name=None)) for rows in (is_lost, is_bad & ~is_lost)
    )
    markers = markers[~is_bad & codes.ne("")]
    return replace(contents, markers=markers, lost=[*contents.lost, *lost], marked_bad=[*contents.marked_bad, *marked])
