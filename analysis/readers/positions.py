"""Decide where each electrode is: by the analyst's montage, by the recording's own positions, or by its name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np
import scipy

from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.channels import PIN, Layout, standard_name
from facecar.analysis.readers.electrode_files import read_montage_file
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.recording import Floats
from facecar.analysis.scalp import Positions, standard_positions

STANDARD = "standard"
_BY_NAME = "the standard names"
_CAP_WITH_SITES = re.compile(r"biosemi(16|32|64)")
_PINS_PER_BUNDLE = 32
_FEWEST_FOR_A_SPHERE = 5
_FEWEST_TO_ALIGN = 4
_SAME_PLACE_DEGREES = 0.5
_FARTHEST_FROM_SITE_DEGREES = 25


@dataclass(frozen=True)
class Placement:
    """The positions of the EEG channels that have one."""

    positions: Positions
    account: str
    """Where they came from, in a few words."""


def montage_file(montage: str) -> Path | None:
    """Give the file that the setting `montage` names, unless it names a cap or nothing."""
    return Path(montage) if montage and montage.lower() != STANDARD and not _cap_called(montage) else None


def with_cap_labels(channels: Sequence[Channel], montage: str) -> list[Channel]:
    """Give the pins of BioSemi's smaller caps the names of their sites, in the order in which MNE lists those."""
    labels = {channel.label.upper() for channel in channels}
    if not _CAP_WITH_SITES.fullmatch(montage.lower()) or not {"A1", "A2", "A3"} <= labels:
        return list(channels)
    sites = mne.channels.make_standard_montage(montage.lower()).ch_names
    by_pin = {f"{'AB'[n // _PINS_PER_BUNDLE]}{n % _PINS_PER_BUNDLE + 1}": site for n, site in enumerate(sites)}
    relabelled = []
    for channel in channels:
        pin = channel.label.upper()
        is_spare = pin not in by_pin and PIN.fullmatch(pin)
        relabelled.append(
            Channel(f"pin {pin}", "misc", channel.unit)
            if is_spare
            else replace(channel, label=by_pin.get(pin, channel.label))
        )
    return relabelled


def biosemi_cap(pins: int) -> str:
    """Name the smallest of BioSemi's standard caps that has so many electrodes."""
    return f"biosemi{next((size for size in (16, 32, 64, 128, 160, 256) if size >= pins), 256)}"


def place_electrodes(
    path: Path, layout: Layout, recorded: Positions, recorded_in: str, montage: str, remarks: Remarks
) -> Placement:
    """Put the EEG channels on the standard sphere. `recorded` are the recording's own positions, by channel name."""
    pins = [name for name in layout.eeg if layout.has_pins and PIN.fullmatch(name)]
    sites = {
        name: standard_positions()[name] for name in layout.eeg if name in standard_positions() and name not in pins
    }
    given = recorded
    origin = recorded_in
    if montage:
        given = {} if montage.lower() == STANDARD else _of_montage(path, montage, layout)
        origin = f'the montage "{Path(montage).name}"'
    known = {name: given[name] for name in layout.eeg if name in given and _is_a_place(given[name])}
    on_sphere = _on_sphere(known, sites, origin, remarks)

    if layout.has_pins and not on_sphere:
        remarks.note(
            "The channels are named by their pins, so none was taken for a site such as C3. For BioSemi's standard "
            f'cap, set montage = "{biosemi_cap(len(pins))}" under [analysis.reading].'
        )
    elif unplaced := [name for name in layout.eeg if name not in on_sphere and name not in sites]:
        remarks.note(f"No position is known, so scalp maps leave out: {', '.join(unplaced)}.")
    if not on_sphere:
        return Placement(sites, _BY_NAME if sites else "none known")
    by_name = len(sites.keys() - on_sphere.keys())
    return Placement(sites | on_sphere, origin + (f", and {_BY_NAME} for {by_name}" if by_name else ""))


def _cap_called(montage: str) -> str | None:
    """Labs know the 10-20 and 10-05 systems by the names that MNE used to have for them."""
    name = "spherical_1005" if montage.lower() in ("standard_1005", "standard_1020") else montage.lower()
    return next((cap for cap in mne.channels.get_builtin_montages() if cap.lower() == name), None)


def _of_montage(path: Path, montage: str, layout: Layout) -> Positions:
    if cap := _cap_called(montage):
        listed = mne.channels.make_standard_montage(cap).get_positions()["ch_pos"]
    elif Path(montage).is_file():
        listed = read_montage_file(Path(montage))
    else:
        raise AnalysisError(
            f'{path}: montage under [analysis.reading] is "{montage}", which is neither a file nor a cap. The caps are '
            f"{', '.join(mne.channels.get_builtin_montages())}."
        )
    by_spelling = {(standard_name(label) or label).lower(): place for label, place in listed.items()}
    by_spelling |= {label.lower(): place for label, place in listed.items()}
    found = {name: by_spelling[name.lower()] for name in layout.eeg if name.lower() in by_spelling}
    if 2 * len(found) < len(layout.eeg):
        raise AnalysisError(
            f"{path}: only {len(found)} of its {len(layout.eeg)} EEG channels ({', '.join(layout.eeg[:4])}…) are in "
            f'the montage "{montage}" ({", ".join(list(listed)[:4])}…). Correct montage or labels under '
            "[analysis.reading]."
        )
    return found


def _is_a_place(position: Floats) -> bool:
    """Files write zeros, or no number, where they do not know."""
    return bool(np.isfinite(position).all() and np.any(position))


def _on_sphere(known: Positions, sites: Positions, origin: str, remarks: Remarks) -> dict[str, Floats]:
    """Project the positions on the standard sphere, turned so that standard names come near their sites.

    The result is empty where the positions add nothing to the names, or contradict them.
    """
    if len(known) < _FEWEST_FOR_A_SPHERE:
        return {}
    points = np.array(list(known.values()), np.float64)
    directions = _unit(points - _centre(points))
    named = [row for row, name in enumerate(known) if name in sites]
    if len(named) >= _FEWEST_TO_ALIGN:
        targets = _unit(np.array([sites[name] for name in known if name in sites]))
        directions = _turned(directions, named, targets)
        degrees = np.degrees(np.arccos(np.sum(directions[named] * targets, axis=1).clip(-1, 1)))
        if not np.mean(degrees) < _FARTHEST_FROM_SITE_DEGREES:
            remarks.note(
                f"The positions in {origin} lie {np.mean(degrees):.0f}° from where the electrodes' names put them, so "
                "the standard positions were used."
            )
            return {}
        if len(named) == len(known) and degrees.max() < _SAME_PLACE_DEGREES:
            return {}
    radius = np.linalg.norm(standard_positions()["Cz"])
    return dict(zip(known, directions * radius, strict=True)) if np.isfinite(directions).all() else {}


def _centre(points: Floats) -> Floats:
    """Fit a sphere by least squares. Points in one plane fit any, and then the file's own origin is kept."""
    scale = np.abs(points).max()
    design = np.column_stack([2 * points / scale, np.ones(len(points))])
    solution, _, rank, _ = np.linalg.lstsq(design, ((points / scale) ** 2).sum(axis=1), rcond=0.02)
    return np.asarray(solution[:3] * scale) if rank == design.shape[1] else np.zeros(3)


def _turned(directions: Floats, rows: list[int], targets: Floats) -> Floats:
    """Kabsch's best rotation. It never mirrors, so swapped sides stay at odds with the names."""
    if not np.isfinite(directions).all():
        return directions
    left, _, right = scipy.linalg.svd(directions[rows].T @ targets)
    handedness = np.diag([1, 1, np.sign(np.linalg.det(left @ right))])
    return np.asarray(directions @ left @ handedness @ right)


def _unit(vectors: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
