"""Work out what an EEG stream holds, from its header, its connector and the study file."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.connectors import UNKNOWN, Connector, connector_of
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.stream_header import Channel, StreamHeader

_MICROVOLTS = "microvolts"
_ELECTRODE_TYPES = ("", "eeg", "exg", "eog", "ecg")
_TRIGGER_LABEL = re.compile("trig|trg|stim|status|marker", re.IGNORECASE)


@dataclass(frozen=True)
class Profile:
    """An EEG stream as the check, the view and the analysis all understand it."""

    connector: Connector
    channels: list[Channel]
    """With what the connector is known to leave out or to state wrongly."""
    gains: NDArray[np.float64]
    """What takes each channel's values to its unit."""
    has_reference: bool
    scaling_note: str
    """Where the gains came from, if there are any."""

    @property
    def is_known(self) -> bool:
        """Whether it comes from one of the known connectors."""
        return self.connector.key != UNKNOWN


def profile_of(header: StreamHeader, settings: AcquisitionSettings) -> Profile:
    """Complete a stream's description of itself. The study file overrules the connector, and that the header."""
    connector = connector_of(header, settings.amplifier)
    channels = _completed(header, connector)
    steps_uv, note = _steps_uv(channels, header.sample_format, settings.microvolts_per_unit)
    for column in np.flatnonzero(steps_uv):
        channels[column] = replace(channels[column], unit=_MICROVOLTS)
    gains = np.where(steps_uv > 0, steps_uv, 1.0)
    return Profile(connector, channels, gains, connector.has_reference and settings.has_reference, note)


def _steps_uv(channels: list[Channel], sample_format: str, given_uv: float) -> tuple[NDArray[np.float64], str]:
    """Find the microvolts in one unit of each channel, or 0 where its own unit holds, and say how."""
    if given_uv:
        steps_uv = np.array([given_uv * _holds_voltage(channel) for channel in channels], np.float64)
        return steps_uv, f"One unit of the stream is {given_uv:g} µV, as the study file says."
    # Beside decimals, a scaling factor has been applied already.
    steps_uv = np.array([channel.scale * sample_format.startswith("int") for channel in channels], np.float64)
    sizes = " or ".join(f"{step_uv:g}" for step_uv in np.unique(steps_uv[steps_uv > 0]))
    return steps_uv, sizes and f"The stream holds whole numbers, in steps of {sizes} µV as its scaling factors say."


def _completed(header: StreamHeader, connector: Connector) -> list[Channel]:
    is_undescribed = not any(channel.label for channel in header.channels)
    if is_undescribed and len(connector.channels) == len(header.channels):
        return list(connector.channels)
    channels = []
    for channel in header.channels:
        if connector.not_eeg and re.fullmatch(connector.not_eeg, channel.label, re.IGNORECASE):
            channels.append(replace(channel, type="misc"))
        elif connector.unit and _holds_voltage(channel):
            channels.append(replace(channel, unit=connector.unit))
        else:
            channels.append(channel)
    return channels


def _holds_voltage(channel: Channel) -> bool:
    """Some connectors type their trigger channel as EEG. It must not be scaled with the electrodes."""
    holds_codes = channel.unit.lower() == "code" or _TRIGGER_LABEL.match(channel.label)
    return channel.type.lower() in _ELECTRODE_TYPES and not holds_codes
