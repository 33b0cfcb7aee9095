"""What every reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.analysis.errors import AnalysisError
from facecar.analysis.segment import Segment

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

MICROVOLTS_PER_VOLT = 1e6
LOWEST_RATE_HZ = 64
BODY_RATE_HZ = 128
NO_SEGMENT = -1
UNREFERENCED = {"EEGReference": "none: the amplifier subtracts no reference"}
"""How a sidecar says so, and with it an export and a Raw of `api.read_raw`."""
FOUND = "found"
"""In a trial's column `marker`, unless the table has a row for it that no marker certainly fits."""


@dataclass(frozen=True)
class Dropout:
    start_s: float
    """From the recording's first sample."""
    seconds: float
    """0 where the file tells of a pause but not of its length."""


@dataclass(frozen=True)
class AppliedLag:
    """How much later than its onset, as the marker or the trigger gives that, a stimulus reached the EEG."""

    median_ms: float
    jitter_ms: float | None
    source: str

    def after_triggers(self, timing: "TriggerTiming") -> "AppliedLag":
        """Count a lag that was measured from the logged marker from the trigger instead."""
        source = f"{self.source}, less the triggers' offset of {timing.offset_ms:.1f} ms"
        return AppliedLag(self.median_ms - timing.offset_ms, self.jitter_ms, source)


@dataclass(frozen=True)
class TriggerTiming:
    """How the trigger pulses that the amplifier recorded compare with the sitting's log."""

    source: str
    """The channel or stream that holds the pulses."""
    offset_ms: float
    """The median of how much later than its logged time a stimulus's pulse lies in the EEG."""
    jitter_ms: float
    """The standard deviation of that."""
    stimuli: int
    returned: int
    """The number of stimuli whose pulse was found."""
    spurious: int
    """The number of pulses for which no code was sent."""
    dead_lines: tuple[int, ...] = ()
    """The lines that the stimuli's codes use and that never carried anything, counted from 1."""
    is_by_chunk: bool = False
    """Whether the amplifier timed its pulses only to the chunk. Onsets are then the logged times plus the offset."""

    def __str__(self) -> str:
        direction = "after" if self.offset_ms >= 0 else "before"
        text = (
            f"{self.returned} of {self.stimuli} stimuli have their pulse in {self.source}, "
            f"{abs(self.offset_ms):.1f} ms {direction} the logged time (jitter {self.jitter_ms:.2f} ms)."
        )
        if self.is_by_chunk:
            text += " The amplifier times them only to the chunk, so the earliest among neighbours gave the offset."
        if self.spurious:
            text += f" {self.spurious} other pulse(s) fit no code that was sent."
        if self.dead_lines:
            text += f" Nothing came on line(s) {', '.join(map(str, self.dead_lines))}."
        return text


@dataclass(frozen=True)
class BodySignal:
    source: str
    unit: str
    recorded_rate: float
    segments: list[Floats]
    """One for each of the EEG's, from its first sample on and at `BODY_RATE_HZ`. What was lost is not a number."""


@dataclass(frozen=True)
class Caution:
    """A warning that speaks against the results, and so is shown more prominently than a note."""

    name: str
    """The kind of trouble, for scripts: one word such as "events"."""
    text: str


@dataclass(frozen=True)
class Setup:
    """What the files state about how the EEG was recorded. Whatever they do not state stays empty."""

    mains_hz: float | None = None
    cutoffs_hz: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    """The high-pass and the low-pass edge of each channel, by its label."""
    sidecar: Mapping[str, Any] = field(default_factory=dict)
    """The fields of a BIDS recording's `_eeg.json`, such as `EEGReference`."""
    positions: Mapping[str, Floats] = field(default_factory=dict)
    """Each electrode's place by its label, in any unit, with x to the right, y to the nose and z up."""

    @property
    def has_reference(self) -> bool:
        """False for an amplifier that leaves the common mode in every channel, as BioSemi's does."""
        return bool(self.sidecar.get("EEGReference") != UNREFERENCED["EEGReference"])


@dataclass(frozen=True)
class Account:
    """What was read from one file, for the analyst to check."""

    format: str = ""
    events_from: list[str] = field(default_factory=list)
    trials: dict[str, int] = field(default_factory=dict)
    """How many each class has."""
    rate: float = 0.0
    eeg: list[str] = field(default_factory=list)
    eog_and_ecg: list[str] = field(default_factory=list)
    not_used: list[str] = field(default_factory=list)
    unit: str = ""
    positions: str = ""
    """Where the electrodes' positions came from."""
    amplifier: str = ""
    """The connector that sent the stream, if it is a known one."""
    file: str = ""
    participant: str = ""
    participant_from: str = ""
    """These last three are complete only once the files have been given to participants."""


@dataclass(frozen=True)
class Recording:
    path: Path
    segments: list[Segment]
    """The stretches between dropouts. They stay apart so that nothing is filtered or timed across a gap."""
    trials: pd.DataFrame
    """One row per stimulus: `label`, `run`, its `segment` and `onset_s` in it, and whatever else is known."""
    notes: list[str] = field(default_factory=list)
    markers: pd.DataFrame = field(default_factory=pd.DataFrame)
    """All of them, as `code`, `segment` and `onset_s`."""
    dropouts: list[Dropout] = field(default_factory=list)
    """One between each two segments."""
    participant: str = ""
    sitting: Mapping[str, Any] = field(default_factory=dict)
    """The first entry of facecar's log, if the file has one."""
    is_unfinished: bool = False
    """Whether the sitting still had open trials when this file ended."""
    lag: AppliedLag | None = None
    trigger_timing: TriggerTiming | None = None
    """Only where the onsets of a sitting were moved to their trigger pulses."""
    simulated: bool = False
    planted: list[Mapping[str, Any]] = field(default_factory=list)
    """What a simulated amplifier says that it put into the signal."""
    body: Mapping[str, BodySignal] = field(default_factory=dict)
    """By kind, those that the settings ask for."""
    recorded_rate: float | None = None
    """Once the segments are resampled."""
    dead_channels: Mapping[str, str] = field(default_factory=dict)
    """With the reason for each. They are found in resampling."""
    setup: Setup = field(default_factory=Setup)
    """Its labels are those of the segments' channels."""
    positions: Mapping[str, Floats] = field(default_factory=dict)
    """Of the EEG channels that have one, on the standard sphere."""
    account: Account = field(default_factory=Account)
    cautions: list[Caution] = field(default_factory=list)
    epoch_window_s: tuple[float, float] | None = None
    """Only for a file of epochs, which its segments hold end to end: the times of their first and last samples."""

    def require_continuous(self, purpose: str) -> None:
        """Refuse a file of epochs for a purpose, such as "Live decoding", that needs the signal between them."""
        if self.epoch_window_s:
            raise AnalysisError(f"{self.path}: holds epochs. {purpose} needs the continuous recording, so give that.")


def within(times: Floats, window: tuple[float, float]) -> Flags:
    """From the window's start up to its end, which is left out, whatever rounding did to the times."""
    rounded = np.round(times, 7)
    return (rounded >= window[0]) & (rounded < window[1])


def good_eeg(info: mne.Info) -> list[str]:
    return [info.ch_names[index] for index in mne.pick_types(info, eeg=True, exclude="bads")]


def available(wanted: tuple[str, ...], info: mne.Info) -> list[str]:
    """The wanted channels that are recorded and good, in any letter case."""
    good = {name.lower(): name for name in good_eeg(info)}
    return list(dict.fromkeys(good[name.lower()] for name in wanted if name.lower() in good))
