"""The one place that decides what each channel is called, and which channels are EEG."""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import numpy as np

from facecar.acquisition.rows import Rows
from facecar.acquisition.sensors import Choices, candidates, kind_of
from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.triggers import is_trigger
from facecar.analysis.readers.units import volts_in
from facecar.analysis.scalp import montage
from facecar.analysis.settings import ReadingSettings

PIN = re.compile(r"[A-H]\d+")
"""The label of a pin of a BioSemi cap."""
_PHOTODIODE = "photodiode"
_SENSOR = "sensor"
_IGNORED = "ignored"
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_AROUND_A_SITE = re.compile(r"^eeg[ _.:-]*(?=[a-z])|[-_:](ref|le|ar|avg|av|avr|car|[am][12]|a1\+?a2)$|\.+$")
_NOT_EEG = re.compile(
    "|".join(
        (
            # Bookkeeping of amplifiers and their software.
            r"trig|trg|stim|sti\b|status|marker|event|mkidx|count|time|sample|packet|package|index|sequence|batt|valid",
            r"interpolat|quality|contact|imped|rssi|offset|saturat|(?<![a-z])(cq|eq|hsi|cnt|seq|pow|pm|mot)(?![a-z])",
            # Motion.
            r"acc|gyr|magnet|motion|orient|posit|(?<![a-z])(imu|mag|quat|pitch|roll|yaw)|^[xyz]([ _-]?(dir|axis))?$",
            # The body, and the bedside monitor.
            r"emg|resp|s[ap]o2|osat|oxim|oxy|co2|heart|pressure|flow|snor|thor|chest|abd|chin|nasal|therm|burst|suppr",
            r"(?<![a-z])(hr|pr|bpm|bp|ibi|hrv|leg|lat|rat|cpap)(?![a-z])",
            # Inputs for other devices.
            r"aux|misc|phot[oi]|diode|light|sound|audio|exg|erg\d|analog|digital|sync|pupil|gaze|button|joystick|force",
            r"(?<![a-z])(dc|ain|adc|bip|mic)(?![a-z])|\$",
        )
    )
)
_SPARE_INPUT = re.compile(r"[-. ]+|(unused|not ?(used|connected)|spare|empty|blank|dummy|off|n[./]?c\.?)[ _-]*\d*")
_EYE_LABEL = re.compile(r"eog|(?<![a-z])([lr]oc|[vh]eo[lru]?|[lr]hz?e|[lr]?eye[lr]?)(?![a-z])(?!.*(gaze|pupil|pos))")
_NO_VOLTAGE = re.compile(r"%|bpm|hz|m?g|m/s.*|deg.*|°.*|c|k?ohms?|k?ω|mmhg|cmh2o|[uµμ]?s|ms|l/.*|bool.*|pixels?|px")
_NO_UNIT = ("", "n/a", "na", "none", "unknown", "?", "-")
_EEG_TYPES = ("", "eeg")
_SPARE_TYPES = ("exg", "bipolar")
_VAGUE_TYPES = ("exg", "data", "signal", "misc", "unknown", "other", "ref")
_SECONDS_LOOKED_AT = 5
_LEAST_SHARE_OF_EQUAL_STEPS = 0.9


@dataclass(frozen=True)
class Layout:
    """The channels that the analysis uses."""

    columns: list[int]
    """Their places among the file's."""
    names: list[str]
    types: list[str]
    """Each is "eeg", "eog" or "ecg"."""
    unused: list[str]
    """The labels of the channels that serve no purpose. Triggers, sensors and ignored ones are not among them."""
    has_pins: bool = False
    """Whether the labels are the pins of a BioSemi cap, of which some only look like sites on the scalp."""

    @property
    def eeg(self) -> list[str]:
        """The names of the EEG channels."""
        return [name for name, kind in zip(self.names, self.types, strict=True) if kind == "eeg"]


def standard_name(label: str) -> str | None:
    """Give the 10-05 name of the site that a label such as `EEG FP1-REF` stands for, if it stands for one."""
    bare = _AROUND_A_SITE.sub("", label.strip().lower())
    return _standard_names().get(_OLD_NAMES.get(bare, bare))


@cache
def _standard_names() -> dict[str, str]:
    return {name.lower(): name for name in montage().ch_names}


def relabelled(path: Path, channels: Sequence[Channel], settings: ReadingSettings, remarks: Remarks) -> list[Channel]:
    """Apply the analyst's labels and ignore list. A new label also decides the channel's type."""
    labels = _given_labels(path, channels, settings.labels)
    renamed = {old.lower(): new for old, new in settings.rename.items()}
    found = []
    spellings = []
    for number, channel in enumerate(channels, start=1):
        given = labels.get(number - 1, channel.label)
        label = renamed.get(given.lower(), renamed.get(str(number), given))
        kind = channel.type if label == channel.label or channel.type == _PHOTODIODE else ""
        found.append(Channel(label, kind, channel.unit))
        spellings.append({channel.label, given, label, standard_name(label) or label, str(number)})

    for setting, patterns in {"rename": tuple(settings.rename), "ignore": settings.ignore}.items():
        if absent := [pattern for pattern in patterns if not any(_fits(pattern, known) for known in spellings)]:
            remarks.note(f"{setting} under [analysis.reading] names {', '.join(absent)}, but no channel is called so.")
    is_ignored = [any(_fits(pattern, known) for pattern in settings.ignore) for known in spellings]
    return [replace(channel, type=_IGNORED) if out else channel for channel, out in zip(found, is_ignored, strict=True)]


def _given_labels(path: Path, channels: Sequence[Channel], labels: Sequence[str]) -> dict[int, str]:
    """Give the analyst's labels to all channels, or to those that are electrodes."""
    electrodes = lay_out(channels).columns if labels else []
    for columns in (range(len(channels)), electrodes):
        if len(labels) == len(columns):
            return dict(zip(columns, labels, strict=True))
    raise AnalysisError(
        f"{path}: has {len(channels)} channels, but labels under [analysis.reading] has {len(labels)}. Give one for "
        f"each channel, or for each of its {len(electrodes)} electrodes."
    )


def _fits(pattern: str, spellings: set[str]) -> bool:
    """Only a star is special in a pattern, since labels may hold brackets and question marks."""
    literal = "*".join(map(glob.escape, pattern.strip().lower().split("*")))
    return any(fnmatchcase(spelling.lower(), literal) for spelling in spellings)


def is_ignored(channel: Channel) -> bool:
    """Tell whether the analyst's ignore list names this channel."""
    return channel.type == _IGNORED


def as_the_study_names(channels: Sequence[Channel], labels: Sequence[str], photodiode: str) -> list[Channel]:
    """Take the study file's labels if their number fits, and type its photodiode's channel as such.

    A spare input that gets a label of its own, such as a mastoid's, is from then on what that label says.
    """
    named = list(channels)
    for column, label in zip(labelled_columns(channels, len(labels)), labels, strict=False):
        channel = channels[column]
        is_put_to_use = channel.type.lower() in _SPARE_TYPES and label != channel.label
        named[column] = replace(channel, label=label, type="" if is_put_to_use else channel.type)
    wanted = photodiode.strip().lower()
    return [
        replace(channel, type=_PHOTODIODE) if wanted and channel.label.lower() == wanted else channel
        for channel in named
    ]


def labelled_columns(channels: Sequence[Channel], count: int) -> list[int]:
    """Find the channels that so many labels are meant for: all, the electrodes, or those and the first spare inputs."""
    if count in (0, len(channels)):
        return list(range(count))
    electrodes = lay_out(channels).columns
    spare = [column for column, channel in enumerate(channels) if channel.type.lower() in _SPARE_TYPES]
    spare = [column for column in spare if column not in electrodes]
    if len(electrodes) <= count <= len(electrodes) + len(spare):
        return sorted(electrodes + spare[: count - len(electrodes)])
    return []


def with_sensors(header: StreamHeader, choices: Choices) -> list[Channel]:
    """List a stream's channels, of which those that carry a chosen body signal are typed as such."""
    columns = {one.column for kind, choice in choices.items() for one in candidates([header], kind, choice)}
    return [replace(one, type=_SENSOR) if place in columns else one for place, one in enumerate(header.channels)]


def photodiode_column(channels: Sequence[Channel]) -> int | None:
    """Find the place of the photodiode's channel, if there is one."""
    return next((column for column, channel in enumerate(channels) if channel.type == _PHOTODIODE), None)


def lay_out(channels: Sequence[Channel], samples: Rows | None = None, rate: float = 0) -> Layout:
    """Decide which channels are EEG, EOG and ECG, and name them.

    With their `samples`, a channel whose label tells nothing is also judged by whether it counts or moves in steps.
    """
    labels = [channel.label or f"Channel {number}" for number, channel in enumerate(channels, start=1)]
    has_pins = {"a3", "a4", "a5"} <= {label.lower() for label in labels}
    sites = [None if has_pins and PIN.fullmatch(label) else standard_name(label) for label in labels]
    # EDF+ puts the type before the label, and then a label without it is something else.
    has_prefixes = sum(label.lower().startswith("eeg ") for label in labels) > len(labels) / 4
    kinds = [_kind(channel, site is not None, has_prefixes) for channel, site in zip(channels, sites, strict=True)]
    kinds = _without_odd_units(channels, kinds)
    kinds = _without_spare_inputs(labels, kinds)
    if "eeg" not in kinds:
        is_vague = [
            site and channel.type.lower() in _VAGUE_TYPES for channel, site in zip(channels, sites, strict=True)
        ]
        kinds = ["eeg" if vague else kind for kind, vague in zip(kinds, is_vague, strict=True)]
    unknown = [column for column, kind in enumerate(kinds) if kind == "eeg" and not sites[column]]
    for column in _stepping(samples, unknown, rate) if samples is not None and unknown else ():
        kinds[column] = None

    layout = Layout([], [], [], [], has_pins)
    for column, (channel, kind) in enumerate(zip(channels, kinds, strict=True)):
        if kind:
            name = sites[column] or labels[column]
            layout.columns.append(column)
            layout.names.append(f"{name} ({column + 1})" if name in layout.names else name)
            layout.types.append(kind)
        elif channel.type not in (_PHOTODIODE, _SENSOR, _IGNORED) and not is_trigger(channel):
            layout.unused.append(labels[column])
    return layout


def _kind(channel: Channel, is_site: bool, has_prefixes: bool) -> str | None:
    label = channel.label.lower()
    declared = channel.type.lower()
    if declared in (_PHOTODIODE, _SENSOR, _IGNORED):
        return None
    # The label comes first, because many amplifiers declare every channel to be EEG.
    is_in_other_unit = bool(_NO_VOLTAGE.fullmatch(channel.unit.strip().lower()))
    if "eog" in declared or (_EYE_LABEL.search(label) and (declared in _EEG_TYPES or "eog" in label)):
        return None if is_in_other_unit else "eog"
    if re.search("e[ck]g", f"{label} {declared}"):
        return None if is_in_other_unit else "ecg"
    if declared not in _EEG_TYPES:
        return None
    if is_site:
        return "eeg"
    is_other = is_in_other_unit or _NOT_EEG.search(label) or kind_of(label) or is_trigger(channel)
    return None if is_other or (has_prefixes and not label.startswith("eeg")) else "eeg"


def _without_odd_units(channels: Sequence[Channel], kinds: list[str | None]) -> list[str | None]:
    """Where most electrodes state a voltage, one in another unit has a sensor plugged in, whatever its name."""
    units = [channel.unit.strip() for channel in channels]
    is_voltage = [unit.lower().endswith("v") or bool(np.isfinite(volts_in(unit))) for unit in units]
    stated = [voltage for voltage, kind in zip(is_voltage, kinds, strict=True) if kind == "eeg"]
    if 2 * sum(stated) <= len(stated):
        return kinds
    is_odd = [unit.lower() not in _NO_UNIT and not voltage for unit, voltage in zip(units, is_voltage, strict=True)]
    return [None if odd and kind == "eeg" else kind for kind, odd in zip(kinds, is_odd, strict=True)]


def _without_spare_inputs(labels: Sequence[str], kinds: list[str | None]) -> list[str | None]:
    """A label such as `-` or `unused` marks an input without an electrode, unless no electrode has a better one."""
    is_spare = [_SPARE_INPUT.fullmatch(label.lower()) is not None for label in labels]
    remaining = [None if spare and kind == "eeg" else kind for kind, spare in zip(kinds, is_spare, strict=True)]
    return remaining if "eeg" in remaining else kinds


def _stepping(samples: Rows, columns: list[int], rate: float) -> list[int]:
    """Find the columns that nearly always take the same step from sample to sample, as counters and gauges do.

    A channel that never moves is left to be found flat, since it may be a dead electrode.
    """
    second = max(16, round(rate))
    starts = np.linspace(0, max(0, len(samples) - second), _SECONDS_LOOKED_AT).astype(int)
    seconds = np.array([samples[start : start + second][:, columns] for start in starts], np.float64)
    if seconds.shape[1] < 16:
        return []
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(seconds, axis=1).reshape(-1, len(columns))
        usual = np.median(steps, axis=0)
        is_regular = (np.abs(steps - usual) <= 0.1 * np.abs(usual)).mean(axis=0) > _LEAST_SHARE_OF_EQUAL_STEPS
        varies = np.ptp(seconds, axis=(0, 1)) > 0
    return [column for column, is_stepping in zip(columns, is_regular & varies, strict=True) if is_stepping]
