"""Decide the unit of a recording's samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facecar.acquisition.rows import Rows
from facecar.analysis.recording import Floats

# mne-lsl sends a unit as its power of ten.
_VOLTS_PER_UNIT = {
    **dict.fromkeys(("v", "volt", "volts", "0"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts", "-3"), 1e-3),
    **dict.fromkeys(("uv", "µv", "μv", "microvolt", "microvolts", "microv", "muv", "-6"), 1e-6),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts", "-9"), 1e-9),
}
# What becomes of µV in the wrong encoding: UTF-8 or Shift JIS read as Latin-1, or a character that was lost.
_GARBLED_MICROVOLTS = re.compile(r"([^\x00-\x7f]{1,3}|\?{1,2})v")
_UNIT_NAMES = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts", 1e-9: "nanovolts"}
_ENOUGH_SAMPLES = 1024
_SECONDS_LOOKED_AT = 30
_TYPICAL_V = 2e-5
_PLAUSIBLE_V = (2e-7, 5e-3)


@dataclass(frozen=True)
class Scaling:
    """How the samples become volts."""

    volts_per_unit: Floats
    """Of each channel."""
    account: str
    """The EEG's unit and how it is known, in a few words."""
    note: str = ""
    """Only where it had to be inferred."""


def volts_in(unit: str) -> float:
    """Give the volts in one of this unit, or not a number if it is no known unit of voltage."""
    plain = unit.strip().strip("[]()").lower()
    return _VOLTS_PER_UNIT.get(plain, 1e-6 if _GARBLED_MICROVOLTS.fullmatch(plain) else np.nan)


def find_scaling(
    units: Sequence[str], samples: Rows, is_eeg: Sequence[bool], rate: float, given_unit: str = "recorded"
) -> Scaling:
    """Take the analyst's unit, or else the file's where the EEG's size makes that plausible, or else infer one.

    `units` are those that the file states for the columns of `samples`.
    """
    declared = np.array([volts_in(unit) for unit in units])
    of_eeg = declared[list(is_eeg)]
    stated, counts = np.unique(of_eeg[np.isfinite(of_eeg)], return_counts=True)
    eeg_scale = float(stated[counts.argmax()]) if len(stated) else np.nan
    relative = np.nan_to_num(declared / eeg_scale, nan=1.0)
    size = _typical_size(samples, is_eeg, rate, relative[list(is_eeg)])

    if given_unit != "recorded":
        return _as_given(given_unit, size, eeg_scale, relative)
    if len(stated) and (size == 0 or _is_plausible(size * eeg_scale)):
        name = _UNIT_NAMES[eeg_scale]
        unnamed = np.isnan(of_eeg).sum()
        note = f"{unnamed} EEG channel(s) name no known unit, and were taken to be in {name} as the others are."
        return Scaling(np.nan_to_num(declared, nan=eeg_scale), f"{name}, going by the file", note if unnamed else "")
    if size == 0:
        return Scaling(relative * 1e-6, "unknown, since the file states none and the EEG is flat")
    scale = min(_UNIT_NAMES, key=lambda volts: abs(np.log(size * volts / _TYPICAL_V)))
    cause = f"claims {_UNIT_NAMES[eeg_scale]}, which is implausible" if len(stated) else "names no known unit"
    note = (
        f"The EEG {cause}. From its size it was taken to be in {_UNIT_NAMES[scale]}, which makes it "
        f"{size * scale * 1e6:.0f} µV where EEG has 5 to 50. If that is wrong, set unit under [analysis.reading]."
    )
    return Scaling(relative * scale, f"{_UNIT_NAMES[scale]}, inferred from the EEG's size", note)


def _as_given(unit: str, size: float, eeg_scale: float, relative: Floats) -> Scaling:
    """A study file may also name the unit that the samples have after the file's own was applied."""
    scale = volts_in(unit)
    if not _is_plausible(size * scale) and _is_plausible(size * scale * eeg_scale):
        note = f"As {unit} the stored samples would be no EEG, so that unit was applied after the file's own."
        return Scaling(relative * scale * eeg_scale, f"{_UNIT_NAMES[scale]} after the file's own, as set", note)
    return Scaling(np.full(len(relative), scale), f"{_UNIT_NAMES[scale]}, as set")


def _is_plausible(volts: float) -> bool:
    return bool(_PLAUSIBLE_V[0] < volts < _PLAUSIBLE_V[1])


def _typical_size(samples: Rows, is_eeg: Sequence[bool], rate: float, relative: Floats) -> float:
    """The median standard deviation within a second, so that offsets, drift and artefacts do not count."""
    second = max(2, round(rate))
    starts = np.linspace(0, max(0, len(samples) - second), _SECONDS_LOOKED_AT).astype(int)
    step = 1 + second // _ENOUGH_SAMPLES
    spreads = relative * np.array(
        [samples[start : start + second][::step, list(is_eeg)].std(axis=0, dtype=float) for start in starts]
    )
    return float(np.median(spreads[spreads > 0])) if spreads.any() else 0.0
