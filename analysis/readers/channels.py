"""Make sense of channel labels, types and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from facecar.acquisition.rows import Rows
from facecar.acquisition.sensors import Choices, candidates, kind_of
from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.triggers import trigger_columns
from facecar.analysis.recording import Floats
from facecar.analysis.scalp import montage
from facecar.analysis.settings import ReadingSettings

_PHOTODIODE, _SENSOR = "photodiode", "sensor"
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_NOT_EEG = re.compile(
    r"aux|trig|trg|stim|sti\b|status|marker|count|acc|gyr|emg|resp|batt|misc|time|photo|diode|event|exg|erg\d"
)
# mne-lsl sends a unit as its power of ten.
_VOLTS_PER_UNIT = {
    **dict.fromkeys(("v", "volt", "volts", "0"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts", "-3"), 1e-3),
    **dict.fromkeys(("uv", "µv", "μv", "microvolt", "microvolts", "-6"), 1e-6),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts", "-9"), 1e-9),
}
_UNIT_NAMES = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts", 1e-9: "nanovolts"}
_ENOUGH_SAMPLES = 1024
_TYPICAL_V, _PLAUSIBLE_V = 2e-5, (2e-7, 5e-3)


@dataclass(frozen=True)
class Layout:
    columns: list[int]
    """The columns of the file that are used."""
    names: list[str]
    types: list[str]
    unused: list[str]


def standard_name(label: str) -> str | None:
    bare = re.sub(r"^eeg[ _-]+(?=[a-z])|-(ref|le|avg|av|a[12]|m[12])$|\.+$", "", label.strip().lower())
    return _standard_names().get(_OLD_NAMES.get(bare, bare))


@cache
def _standard_names() -> dict[str, str]:
    return {name.lower(): name for name in montage().ch_names}


def relabelled(path: Path, channels: Sequence[Channel], settings: ReadingSettings) -> list[Channel]:
    """With the analyst's labels and unit. A new label also decides the channel's type."""
    if settings.labels and len(settings.labels) != len(channels):
        raise AnalysisError(
            f"{path}: has {len(channels)} channels, but labels under [analysis.reading] has {len(settings.labels)}. "
            "Give one for each channel."
        )
    renamed = {old.lower(): new for old, new in settings.rename.items()}
    found = []
    for column, channel in enumerate(channels):
        label = settings.labels[column] if settings.labels else channel.label
        label = renamed.get(label.lower(), renamed.get(str(column + 1), label))
        kind = channel.type if label == channel.label or channel.type == _PHOTODIODE else ""
        found.append(Channel(label, kind, channel.unit if settings.unit == "recorded" else settings.unit))
    return found


def as_the_study_names(channels: Sequence[Channel], labels: Sequence[str], photodiode: str) -> list[Channel]:
    """With the study file's labels if it has one for each, and its photodiode's channel typed as such."""
    if len(labels) == len(channels):
        channels = [replace(channel, label=label) for channel, label in zip(channels, labels, strict=True)]
    wanted = photodiode.strip().lower()
    return [replace(one, type=_PHOTODIODE) if wanted and one.label.lower() == wanted else one for one in channels]


def with_sensors(header: StreamHeader, choices: Choices) -> list[Channel]:
    """Its channels, of which those that carry a chosen body signal are typed as such."""
    columns = {one.column for kind, choice in choices.items() for one in candidates([header], kind, choice)}
    return [replace(one, type=_SENSOR) if place in columns else one for place, one in enumerate(header.channels)]


def photodiode_column(channels: Sequence[Channel]) -> int | None:
    return next((column for column, channel in enumerate(channels) if channel.type == _PHOTODIODE), None)


def lay_out(channels: Sequence[Channel]) -> Layout:
    layout = Layout([], [], [], [])
    for column, channel in enumerate(channels):
        label = channel.label or f"Channel {column + 1}"
        known = standard_name(label)
        if kind := _kind(label.lower(), channel.type.lower(), known is not None):
            name = known or label
            layout.columns.append(column)
            layout.names.append(f"{name} ({column + 1})" if name in layout.names else name)
            layout.types.append(kind)
        elif channel.type not in (_PHOTODIODE, _SENSOR) and not trigger_columns([channel]):
            layout.unused.append(label)
    return layout


def _kind(label: str, declared: str, is_standard: bool) -> str | None:
    if declared in (_PHOTODIODE, _SENSOR):
        return None
    # The label comes first, because many amplifiers declare every channel to be EEG.
    if "eog" in label or "eog" in declared:
        return "eog"
    if re.search("e[ck]g", f"{label} {declared}"):
        return "ecg"
    is_eeg = declared in ("", "eeg") and (is_standard or not (_NOT_EEG.search(label) or kind_of(label)))
    return "eeg" if is_eeg else None


def volts_per_unit(
    units: Sequence[str], samples: Rows, is_eeg: Sequence[bool], rate: float, is_certain: bool = False
) -> tuple[Floats, str]:
    """Each channel's scale, and a note if it had to be inferred from the size of the EEG."""
    declared = np.array([_VOLTS_PER_UNIT.get(unit.lower(), np.nan) for unit in units])
    eeg_scale, size = declared[list(is_eeg)][0], _typical_size(samples, is_eeg, rate)
    if is_certain or size == 0 or _PLAUSIBLE_V[0] < size * eeg_scale < _PLAUSIBLE_V[1]:
        return np.nan_to_num(declared, nan=eeg_scale if size else 1e-6), ""
    scale = min(_UNIT_NAMES, key=lambda volts: abs(np.log(size * volts / _TYPICAL_V)))
    cause = "names no known unit" if np.isnan(eeg_scale) else f"claims {_UNIT_NAMES[eeg_scale]}, which is implausible"
    note = (
        f"The EEG {cause}. From its size it was taken to be in {_UNIT_NAMES[scale]}, which makes it "
        f"{size * scale * 1e6:.0f} µV where EEG has 5 to 50. If that is wrong, set unit under [analysis.reading]."
    )
    return np.full(len(units), scale), note


def _typical_size(samples: Rows, is_eeg: Sequence[bool], rate: float) -> float:
    """The median standard deviation within a second, so that offsets, drift and artefacts do not count."""
    second = max(2, round(rate))
    starts = np.linspace(0, max(0, len(samples) - second), 30).astype(int)
    spreads = np.array(
        [
            samples[start : start + second][:: 1 + second // _ENOUGH_SAMPLES, list(is_eeg)].std(axis=0, dtype=float)
            for start in starts
        ]
    )
    return float(np.median(spreads[spreads > 0])) if spreads.any() else 0.0
