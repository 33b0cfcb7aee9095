"""Write recordings as a BIDS data set: for each participant one BrainVision file, unprocessed, and its events."""

import json
import re
import shutil
import uuid
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import mne_bids

from facecar.analysis import bids_events, bids_sidecars
from facecar.analysis.cohort import Cohort, for_each_participant, second_of_a_name
from facecar.analysis.computing.cache import Cache
from facecar.analysis.computing.runner import Progress, Runner
from facecar.analysis.computing.version import versions
from facecar.analysis.continuous import join
from facecar.analysis.errors import AnalysisError
from facecar.analysis.identity import Identity, identify, read_or_pass, usable
from facecar.analysis.moving import Move, move_all
from facecar.analysis.readers.bids import DESCRIPTION
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.people import owner_of
from facecar.analysis.recording import Caution, Recording
from facecar.analysis.settings import AnalysisSettings, FilterSettings, ReadingSettings
from facecar.analysis.tables import write_table

_LEFT_BY_FILE_MANAGERS = (".DS_Store", "desktop.ini")
_README = """EEG with its markers, exported by facecar.

Each participant has one recording, in which their files follow one another. The export has not filtered or
re-referenced anything. Where samples were lost, and between files, the last value is held and the events table has a
row BAD_dropout. Such a gap is cut to a minute, and lasts a second if its true length is unknown. Only EEG, EOG and ECG
channels are included, and for the emotion study the body's signals. Those are interpolated to the EEG's samples from
128 Hz, and are not a number where they were lost.

The events table has every trial, and the other markers that lie within the EEG. A column of the source's events has
the prefix source_ if its name means something else here. Text that a spreadsheet would take for a formula has an
apostrophe put before it. Whatever the source files do not state is n/a or absent.
"""


def export_bids(
    paths: Sequence[Path], out: Path, names: EventNames, settings: AnalysisSettings, progress: Progress
) -> Cohort[bool]:
    """Export every participant, and return whether each is simulated. `out` appears only when it is whole."""
    _require_unused(out)
    # An existing folder may be a drive of its own, and moves do not cross drives.
    draft = (out if out.exists() else out.parent).absolute() / f".facecar-export-{uuid.uuid4().hex[:8]}"
    written: set[str] = set()
    cautions: list[Caution] = []
    notes: list[str] = []

    def write(label: str, files: Sequence[Path], _: Cache) -> tuple[Identity, bool]:
        found = {path: read_or_pass(path, names, settings.reading) for path in files}
        identity = identify(label, found, settings.reading)
        recordings = usable(found, settings)
        for recording in recordings:
            recording.require_continuous("The BIDS export")
        if identity.name.lower() in written:
            raise second_of_a_name(files[0], identity.name)
        task = _task_of(recordings, settings.reading) or ("events" if names else settings.paradigm)
        place = mne_bids.BIDSPath(identity.name.removeprefix("sub-"), task=task, datatype="eeg", root=draft)
        export_notes = _write_participant(recordings, place, settings.filters)
        written.add(identity.name.lower())
        for recording in recordings:
            whose = f"{identity.name}: {recording.path.name}"
            cautions.extend(replace(caution, text=f"{whose}: {caution.text}") for caution in recording.cautions)
            notes.extend(f"{whose}: {note}" for note in recording.notes)
        notes.extend(f"{identity.name}: {note}" for note in export_notes)
        return identity, recordings[0].simulated

    try:
        cohort = for_each_participant(paths, settings, Runner(progress=progress), write)
        _describe_data_set(draft, out.absolute().name, any(cohort.done.values()))
        if out.exists():  # It stays, since a terminal may be in it.
            move_all([Move(entry, out / entry.name, out) for entry in draft.iterdir()])
        else:
            move_all([Move(draft, out, out)])
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return replace(cohort, notes=cohort.notes + notes, cautions=cohort.cautions + cautions)


def _require_unused(out: Path) -> None:
    remedy = "an export overwrites nothing. Give --bids a new folder."
    if out.is_file():
        raise AnalysisError(f"{out}: is a file, and {remedy}")
    for entry in sorted(out.glob("*")):
        if entry.name not in _LEFT_BY_FILE_MANAGERS:
            raise AnalysisError(f"{out}: is not empty (it holds {entry.name}), and {remedy}")


def _task_of(recordings: Sequence[Recording], settings: ReadingSettings) -> str:
    """Find the task's label in the sources' paths or sidecars. It is empty unless they all have the same."""
    labels = set()
    for recording in recordings:
        task = recording.sitting.get("paradigm") or owner_of(recording.path, settings).task
        task = task or recording.setup.sidecar.get("TaskName")
        is_known = isinstance(task, str) and task != bids_sidecars.UNKNOWN
        labels.add(re.sub("[^0-9A-Za-z]", "", str(task)) if is_known else "")
    return labels.pop() if len(labels) == 1 else ""


def _write_participant(recordings: Sequence[Recording], place: mne_bids.BIDSPath, filters: FilterSettings) -> list[str]:
    """Write one participant's files, and return notes on what they leave out or change."""
    data = join(recordings)
    notes = []
    if data.unshared_channels:
        notes.append(f"Channels that only some files have are left out: {', '.join(data.unshared_channels)}.")
    description = bids_sidecars.describe_recording(data, recordings, place.task, filters, notes)
    channels = bids_sidecars.channels_table(data.raw, recordings, notes)
    electrodes = bids_sidecars.electrodes_table(data.raw, recordings, notes)
    events = bids_events.events_table(data, recordings)

    _write_signal(data.raw, place)
    # MNE-BIDS fills its sidecars with defaults as if they were known, so they are replaced whole.
    stem = place.directory / f"sub-{place.subject}_task-{place.task}"
    _write_json(description, Path(f"{stem}_eeg.json"))
    write_table(channels, Path(f"{stem}_channels.tsv"))
    write_table(events, Path(f"{stem}_events.tsv"))
    _write_json(bids_events.describe_columns(events.columns, data, recordings), Path(f"{stem}_events.json"))
    if electrodes is not None:
        write_table(electrodes, place.directory / f"sub-{place.subject}_electrodes.tsv")
        _write_json(bids_sidecars.COORDINATE_SYSTEM, place.directory / f"sub-{place.subject}_coordsystem.json")
    return notes


def _write_signal(raw: mne.io.BaseRaw, place: mne_bids.BIDSPath) -> None:
    """Write the BrainVision files, and list them in the data set. The Raw is stripped and renamed for it."""
    raw.set_annotations(None)
    raw.set_montage(None)
    raw.set_meas_date(None)
    raw.rename_channels(bids_sidecars.exported_names(raw.ch_names))
    with warnings.catch_warnings():
        # The body's signals have units that BrainVision does not know. channels.tsv states them.
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")
        mne_bids.write_raw_bids(raw, place, format="BrainVision", allow_preload=True, readme=False)


def _describe_data_set(root: Path, name: str, simulated: bool) -> None:
    description = json.loads((root / DESCRIPTION).read_text(encoding="utf-8-sig"))
    description.pop("Authors", None)  # MNE-BIDS writes a placeholder, and they are the lab's to name.
    description["Name"] = f"{name} (simulated)" if simulated else name
    description["GeneratedBy"] = [{"Name": "facecar", "Version": versions()["facecar"]}]
    _write_json(description, root / DESCRIPTION)
    warning = "SIMULATED DATA. This EEG was made by a program, not recorded from a person.\n\n" if simulated else ""
    (root / "README").write_text(warning + _README, encoding="utf-8")


def _write_json(fields: dict[str, Any], path: Path) -> None:
    path.write_text(json.dumps(fields, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
