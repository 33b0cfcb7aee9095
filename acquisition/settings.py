"""Where the EEG comes from."""

import re
from typing import Literal

from pydantic import BaseModel, Field, field_validator

from facecar.acquisition.connectors import KEYS, UNKNOWN
from facecar.acquisition.sensors import KINDS, Choices

_CAP = """
Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz Oz FC1 FC2 CP1 CP2 FC5 FC6 CP5 CP6 TP9
TP10 EOG ECG F1 F2 C1 C2 P1 P2 AF3 AF4 FC3 FC4 CP3 CP4 PO3 PO4 F5 F6 C5 C6 P5 P6 AF7 AF8 FT7 FT8 TP7
TP8 PO7 PO8 Fpz AFz CPz POz
"""
CHANNELS = _CAP.split()
"""Of the simulated amplifier."""


class _Section(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False):
    pass


class AcquisitionSettings(_Section, frozen=True):
    """The EEG stream, which the amplifier's own software sends over LSL."""

    stream: str = ""
    """The stream's name or source id, with @computer after it if need be. Empty takes the only one of type EEG."""
    discovery: Literal["machine", "network"] = "machine"
    """Where to look for it: "machine" is this computer, "network" is the lab's whole network."""
    hosts: tuple[str, ...] = ()
    """Further computers to ask, by name or IPv4 address, such as ["eeg-pc"]."""
    wait_s: float = Field(default=10.0, gt=0, le=3600)
    """How long to wait for the stream to appear."""
    stall_s: float = Field(default=0.5, ge=0.1, le=30)
    """The task pauses when no EEG arrives for this long. Trials are repeated only if samples were lost."""
    rate_hz: float = Field(default=0.0, ge=0, le=1e6)
    """The sampling rate that the study needs. 0 accepts any."""
    labels: tuple[str, ...] = ()
    """The name of every channel, or of every electrode, in order: for a stream that has none or wrong ones."""
    amplifier: str = ""
    """Empty recognises it by its stream. For a renamed stream, give its name in the manual, such as "openbci"."""
    trigger_stream: str = ""
    """The marker stream on which the amplifier returns its triggers, or "none". Empty looks for it."""
    microvolts_per_unit: float = Field(default=0.0, ge=0, le=1e9)
    """For a stream of unscaled numbers: the microvolts in one of them. 0 goes by the stream."""
    has_reference: bool = True
    """Set it to false for an unknown amplifier that subtracts no reference, so that the average is always taken."""
    further_streams: tuple[str, ...] = ()
    """Other streams to check, watch and record with the sitting, such as an eye tracker's. Give them as `stream`."""
    further_stall_s: float = Field(default=2.0, ge=0, le=3600)
    """The task pauses when one of those that has a sampling rate sends nothing for this long. 0 only warns."""

    @field_validator("amplifier")
    @classmethod
    def _known_amplifier(cls, amplifier: str) -> str:
        if (key := amplifier.strip().lower()) not in ("", *KEYS, UNKNOWN):
            raise ValueError(f"give one of {', '.join(KEYS)}, or {UNKNOWN} for any other")
        return key

    @field_validator("hosts")
    @classmethod
    def _plain_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        # liblsl answers a configuration that it cannot parse by searching the whole network.
        for host in hosts:
            if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]*", host):
                raise ValueError(f"{host!r} is no computer name or IPv4 address")
        return hosts


class SensorChoices(_Section, frozen=True):
    skin: str = ""
    """Skin conductance: a stream, a channel, "stream/channel" or "none". Empty looks for GSR or EDA."""
    respiration: str = ""
    """Likewise. Empty looks for Resp or RSP."""
    pulse: str = ""
    """Likewise, for the pulse wave. Empty looks for Plet, PPG, BVP or Pulse."""
    temperature: str = ""
    """Likewise. Empty looks for Temp or SKT."""

    @property
    def choices(self) -> Choices:
        return {kind: getattr(self, kind).strip() for kind in KINDS}


class SensorSettings(SensorChoices, frozen=True):
    """The body's signals. Each is a stream of its own, at any rate, or a channel of the EEG's stream."""

    stall_s: float = Field(default=2.0, ge=0.1, le=30)
    """The task pauses when a sensor's stream sends nothing for this long. A hole half as long repeats the trial."""


class AmplifierSettings(_Section, frozen=True):
    """The simulated amplifier, which `facecar run --simulate` starts."""

    rate_hz: int = Field(default=1000, ge=200, le=20000)
    """Samples per second."""
    channels: tuple[str, ...] = ()
    """Which of its 64 channels it sends, such as ["Fz", "Cz", "Pz", "EOG"]. Empty sends all."""
    effect: float = Field(default=1.0, ge=0, le=20)
    """Multiplies all that the stimuli evoke in the EEG. With 0 there is nothing to find."""
    mains_hz: float = Field(default=50.0, ge=40, le=70)
    """Frequency of the simulated mains hum."""
    photodiode_lag_ms: float = Field(default=12.0, ge=0, le=200)
    """How late the simulated screen is, when [timing] names a photodiode channel."""

    @field_validator("channels")
    @classmethod
    def _on_the_cap(cls, channels: tuple[str, ...]) -> tuple[str, ...]:
        if not set(channels) <= set(CHANNELS):
            raise ValueError(f"it has only {' '.join(CHANNELS)}")
        return channels

    @property
    def columns(self) -> list[int]:
        return [column for column, name in enumerate(CHANNELS) if name in (self.channels or CHANNELS)]


class BodySimulationSettings(AmplifierSettings, frozen=True):
    """The simulated amplifier and sensors, which `facecar run --simulate` starts."""

    body_effect: float = Field(default=1.0, ge=0, le=5)
    """Multiplies the body's responses, as `effect` does the EEG's."""


class QualitySettings(_Section, frozen=True):
    """When the check and the operator's view call a channel bad. Sizes are root mean squares."""

    flat_uv: float = Field(default=0.1, gt=0)
    """A channel that varies less than this is flat."""
    noisy_uv: float = Field(default=40.0, gt=0)
    """One with more than this between 2 and 40 Hz, most of the time, is noisy."""
    mains_uv: float = Field(default=30.0, gt=0)
    """One with more than this at 50 or 60 Hz is mains-heavy."""


class TriggerSettings(_Section, frozen=True):
    """Each marker code as one byte on a serial or parallel port too, for an amplifier with a trigger input."""

    port: str = ""
    """Serial, such as "COM3" or "/dev/ttyUSB0"; or parallel, such as "0x378" or "/dev/parport0". Empty sends none."""
    baud: int = Field(default=115200, ge=300, le=4_000_000)
    """A serial port's speed."""
    pulse_ms: float = Field(default=5.0, ge=0, le=15)
    """A zero follows each code after this long. Make it two samples or more; 0 sends no zero."""
