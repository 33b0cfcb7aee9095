"""What a BIDS export says about its recording, channels and electrodes: only what is known of all its parts."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.spatial.distance import cosine, pdist

from facecar.acquisition.sensors import LABELS, TITLES
from facecar.analysis.continuous import Continuous
from facecar.analysis.readers.mne_files import DROPOUT
from facecar.analysis.recording import Floats, Recording
from facecar.analysis.scalp import standard_positions
from facecar.analysis.settings import FilterSettings

FORMAT_VERSION = 1
"""Of what facecar adds to BIDS: the events' further columns, and its fields in the sidecar."""
UNKNOWN = "n/a"
COORDINATE_SYSTEM = {
    "EEGCoordinateSystem": "Other",
    "EEGCoordinateUnits": UNKNOWN,
    "EEGCoordinateSystemDescription": (
        "The positions that came with the recording, with x to the right, y to the nose and z up. Their unit and "
        "origin are not known, nor whether they were measured on this participant."
    ),
}
_TEMPLATE_TOLERANCE = 0.005
"""Relative to the head's size. A template's rounded numbers fit this closely, and a digitised head does not."""
_FEWEST_COMPARED = 4
_FARTHEST_DEGREES = 25


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < np.inf


def _is_filter_list(value: object) -> bool:
    return isinstance(value, dict) and all(isinstance(parameters, dict) for parameters in value.values())


_LASTING_TEXTS = (
    "TaskDescription",
    "Instructions",
    "CogAtlasID",
    "CogPOID",
    "InstitutionName",
    "InstitutionAddress",
    "InstitutionalDepartmentName",
    "Manufacturer",
    "ManufacturersModelName",
    "SoftwareVersions",
    "DeviceSerialNumber",
    "CapManufacturer",
    "CapManufacturersModelName",
    "EEGReference",
    "EEGGround",
    "EEGPlacementScheme",
    "SubjectArtefactDescription",
    "ElectricalStimulationParameters",
)
_LASTING_FIELDS: dict[str, Callable[[object], bool]] = {
    **dict.fromkeys(("TaskName", *_LASTING_TEXTS), _is_text),
    "HardwareFilters": _is_filter_list,
    "SoftwareFilters": _is_filter_list,
    "HeadCircumference": _is_positive,
    "ElectricalStimulation": lambda value: isinstance(value, bool),
}
"""The fields of `_eeg.json` that an export leaves true, each with a test for the form that BIDS prescribes."""
_ALWAYS_WRITTEN = ("Manufacturer", "EEGReference", "EEGGround", "EEGPlacementScheme", "SoftwareFilters")
_CHANNEL_COUNTS = {
    "EEGChannelCount": "eeg",
    "EOGChannelCount": "eog",
    "ECGChannelCount": "ecg",
    "EMGChannelCount": "emg",
    "MiscChannelCount": "misc",
    "TriggerChannelCount": "stim",
}
_WORKED_OUT_ANEW = {
    *_CHANNEL_COUNTS,
    "MISCChannelCount",
    "PowerLineFrequency",
    "SamplingFrequency",
    "RecordingDuration",
    "RecordingType",
    "Simulated",
    "FacecarFormatVersion",
}


def describe_recording(
    data: Continuous, recordings: Sequence[Recording], task: str, filters: FilterSettings, notes: list[str]
) -> dict[str, Any]:
    """Make the content of `_eeg.json`, and add to `notes` what the sources state but the export does not."""
    rate = data.raw.info["sfreq"]
    types = data.raw.get_channel_types()
    has_gaps = (data.bad_spans["trial_type"] == DROPOUT).any()
    return {
        "TaskName": task,
        **dict.fromkeys(_ALWAYS_WRITTEN, UNKNOWN),
        **_lasting_fields(recordings, notes),
        "PowerLineFrequency": _mains_hz(recordings, filters, notes) or UNKNOWN,
        "SamplingFrequency": rate,
        "RecordingDuration": len(data.raw) / rate,
        "RecordingType": "discontinuous" if has_gaps else "continuous",
        **{name: types.count(kind) for name, kind in _CHANNEL_COUNTS.items()},
        "Simulated": recordings[0].simulated,
        "FacecarFormatVersion": FORMAT_VERSION,
    }


def _lasting_fields(recordings: Sequence[Recording], notes: list[str]) -> dict[str, Any]:
    """Take over the fields of the sources' sidecars that still hold, and on which all the sources agree."""
    sidecars = [recording.setup.sidecar for recording in recordings]
    stated = dict.fromkeys(name for sidecar in sidecars for name in sidecar if sidecar[name] not in (UNKNOWN, "", None))
    fields = {}
    left_out: dict[str, list[str]] = {}
    for name in stated:
        if name in _WORKED_OUT_ANEW:
            continue
        values = [sidecar.get(name) for sidecar in sidecars]
        if name not in _LASTING_FIELDS:
            left_out.setdefault("facecar cannot tell whether they hold for the export", []).append(name)
        elif any(value != values[0] for value in values):
            left_out.setdefault("the participant's files do not agree on them", []).append(name)
        elif not _LASTING_FIELDS[name](values[0]):
            left_out.setdefault("they do not have the form that BIDS prescribes", []).append(name)
        else:
            fields[name] = values[0]
    for cause, names in left_out.items():
        notes.append(f"These fields of the source's _eeg.json are left out, because {cause}: {', '.join(names)}.")
    return fields


def _mains_hz(recordings: Sequence[Recording], filters: FilterSettings, notes: list[str]) -> float | None:
    """Take the mains frequency from the files, or else from the analyst."""
    stated = sorted({recording.setup.mains_hz for recording in recordings if recording.setup.mains_hz})
    given = _given_mains_hz(filters)
    if len(stated) > 1:
        listed = " and ".join(f"{frequency:g}" for frequency in stated)
        notes.append(f"The files state mains frequencies of {listed} Hz, so PowerLineFrequency is n/a.")
        return None
    if stated and given and given != stated[0]:
        notes.append(
            f"PowerLineFrequency is {stated[0]:g} Hz as the recording states, although mains_hz is {given:g} under "
            "[analysis.filters]. If the recording is wrong, correct the export's _eeg.json."
        )
    return stated[0] if stated else given


def _given_mains_hz(filters: FilterSettings) -> float | None:
    """Find the mains frequency that the analyst chose.

    `facecar init` writes out every default. So the default counts only in a section that repeats no other default.
    """
    defaults = FilterSettings()
    repeated = {name for name in filters.model_fields_set if getattr(filters, name) == getattr(defaults, name)}
    is_chosen = filters.mains_hz != defaults.mains_hz or repeated == {"mains_hz"}
    return filters.mains_hz if is_chosen else None


def exported_names(names: Sequence[str]) -> dict[str, str]:
    """Give each channel a name that the header and the tables can all spell alike, as BIDS requires.

    An apostrophe goes before whatever a spreadsheet would take for a formula, or a reader for a missing value.
    """
    exported: dict[str, str] = {}
    taken = set(names)
    for name in names:
        safe = re.sub(r"[^\S ]|[\x00-\x1f\x7f]", " ", name).strip().replace('"', "'").replace("\\", "/")
        safe = re.sub(r"(^|[,;])(?=\s*[=+\-@])", r"\1'", safe)
        if safe.lower() in ("", UNKNOWN, "na", "#n/a", "nan"):
            safe = f"'{safe}"
        while safe != name and safe in taken:
            safe += "'"
        taken.add(safe)
        exported[name] = safe
    return exported


def channels_table(raw: mne.io.BaseRaw, recordings: Sequence[Recording], notes: list[str]) -> pd.DataFrame:
    """Make `channels.tsv`. No channel is called good, since the export does not judge the signal."""
    body_kinds = {LABELS[kind]: kind for recording in recordings for kind in recording.body}
    new_names = exported_names(raw.ch_names)
    disputed = []
    rows = []
    for name, channel_type in zip(raw.ch_names, raw.get_channel_types(), strict=True):
        edges = [recording.setup.cutoffs_hz.get(name, (None, None)) for recording in recordings]
        high_passes = {high_pass for high_pass, _ in edges}
        low_passes = {low_pass for _, low_pass in edges}
        if len(high_passes) > 1 or len(low_passes) > 1:
            disputed.append(name)
        row = {
            "name": new_names[name],
            "type": channel_type.upper(),
            "units": "µV",
            "low_cutoff": _the_only(high_passes),
            "high_cutoff": _the_only(low_passes),
            "description": None if new_names[name] == name else f"The recording calls it {name!r}.",
            "sampling_frequency": raw.info["sfreq"],
            "status": "bad" if name in raw.info["bads"] else None,
        }
        if kind := body_kinds.get(name):
            units = {recording.body[kind].unit for recording in recordings if kind in recording.body}
            row["units"] = _the_only(units) or None
            row["description"] = TITLES[kind]
        rows.append(row)
    if disputed:
        notes.append(f"The files do not agree on a filter's cut-off, which is n/a for: {', '.join(disputed)}.")
    if renamed := [f"{old!r} to {new}" for old, new in new_names.items() if new != old]:
        notes.append(f"Channels were renamed, because a table cannot safely hold their names: {', '.join(renamed)}.")
    return pd.DataFrame(rows)


def _the_only(values: set[Any]) -> Any:
    return next(iter(values)) if len(values) == 1 else None


def electrodes_table(raw: mne.io.BaseRaw, recordings: Sequence[Recording], notes: list[str]) -> pd.DataFrame | None:
    """Make `electrodes.tsv`, unless there are no positions or they are plainly a template's, which BIDS excludes."""
    eeg = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "eeg"]
    layouts = [_positions_of(eeg, recording.setup.positions) for recording in recordings]
    if not all(np.allclose(layout, layouts[0], equal_nan=True) for layout in layouts):
        notes.append("The electrodes' positions are left out, because the participant's files do not agree on them.")
        return None
    placed = {name: place for name, place in zip(eeg, layouts[0], strict=True) if np.isfinite(place).all()}
    if not placed:
        return None
    if _lies_on_a_sphere(placed) or _is_the_standard_head(placed):
        notes.append("The electrodes' positions are left out: they fit a template, and BIDS wants only measured ones.")
        return None
    if not _is_upright(placed):
        notes.append("The electrodes' positions are left out, because their names do not confirm how the axes lie.")
        return None
    new_names = exported_names(raw.ch_names)
    table = pd.DataFrame(layouts[0], columns=["x", "y", "z"])
    table.insert(0, "name", [new_names[name] for name in eeg])
    return table


def _positions_of(names: Sequence[str], positions: Mapping[str, Floats]) -> Floats:
    """Stack the positions as channels × 3. An unknown one is not a number."""
    return np.array([positions.get(name, np.full(3, np.nan)) for name in names], dtype=float)


def _from_centre(positions: Mapping[str, Floats]) -> Floats:
    """Give the positions as electrodes × 3, from the centre of the sphere that fits them best."""
    points = np.array(list(positions.values()))
    # On a sphere around c, |p|² = 2 p·c + a constant, which is linear in c.
    design = np.column_stack([2 * points, np.ones(len(points))])
    return np.asarray(points - np.linalg.lstsq(design, (points**2).sum(axis=1))[0][:3])


def _lies_on_a_sphere(positions: Mapping[str, Floats]) -> bool:
    """Tell whether the electrodes fit a sphere around any centre, as those of the vendors' cap files do."""
    radii = np.linalg.norm(_from_centre(positions), axis=1)
    return bool(radii.std() <= _TEMPLATE_TOLERANCE * radii.mean())


def _is_upright(positions: Mapping[str, Floats]) -> bool:
    """Check that electrodes with standard names lie where x to the right, y to the nose and z up would put them."""
    sites = standard_positions()
    points = dict(zip(positions, _from_centre(positions), strict=True))
    cosines = [1 - cosine(point, sites[name]) for name, point in points.items() if name in sites]
    return len(cosines) >= _FEWEST_COMPARED and bool(np.degrees(np.arccos(cosines)).mean() < _FARTHEST_DEGREES)


def _is_the_standard_head(positions: Mapping[str, Floats]) -> bool:
    """Tell whether the electrodes are those of the Colin27 head that MNE and EEGLAB supply, in any frame and unit."""
    template = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    shared = [name for name in positions if name in template]
    if len(shared) < _FEWEST_COMPARED:
        return False
    ratios = pdist([positions[name] for name in shared]) / pdist([template[name] for name in shared])
    return bool(ratios.std() <= _TEMPLATE_TOLERANCE * ratios.mean())
