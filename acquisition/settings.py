"""Where the EEG comes from."""

import re
from typing import Literal

from pydantic import BaseModel, Field, field_validator


class AcquisitionSettings(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """The EEG stream, which the amplifier's own software sends over LSL."""

    stream: str = ""
    """The stream's name or source id. Empty takes the only stream of type EEG."""
    discovery: Literal["machine", "network"] = "machine"
    """Where to look for it: "machine" is this computer, "network" is the lab's whole network."""
    hosts: tuple[str, ...] = ()
    """Further computers to ask, by name or IPv4 address, such as ["eeg-pc"]."""
    wait_s: float = Field(default=10.0, gt=0, le=3600)
    """How long to wait for the stream to appear."""

    @field_validator("hosts")
    @classmethod
    def _plain_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        # liblsl answers a configuration that it cannot parse by searching the whole network.
        for host in hosts:
            if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]*", host):
                raise ValueError(f"{host!r} is no computer name or IPv4 address")
        return hosts


class AmplifierSettings(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """The simulated amplifier, which `facecar run --simulate` starts."""

    rate_hz: int = Field(default=1000, ge=200, le=20000)
    """Samples per second."""
    mains_hz: float = Field(default=50.0, ge=40, le=70)
    """Frequency of the simulated mains hum."""
