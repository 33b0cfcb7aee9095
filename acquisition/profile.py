"""Work out what an EEG stream holds, from its header, its connector and the study file."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.connectors import UNKNOWN, Connector, connector_of
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.stream_header import Channel, StreamHeader

_MICROVOLTS = "microvolts"


@dataclass(frozen=True)
class Profile:
    """An EEG stream as the check, the view and the analysis all understand it."""

    connector: Connector
    channels: list[Channel]
    """With what the connector is known to leave out or to state wrongly."""
    gains: NDArray[np.float64]
    """What takes each channel's values to its unit."""
    has_reference: bool
    notes: list[str]
    """What was assumed or changed, in sentences."""

    @property
    def is_known(self) -> bool:
        """Whether it comes from one of the known connectors."""
        return self.connector.key != UNKNOWN


def profile_of(header: StreamHeader, settings: AcquisitionSettings) -> Profile:
    """Complete a stream's description of itself. The study file overrules the connector, and that the header."""
    connector = connector_of(header, settings.amplifier)
    channels = _completed(header, connector)
    gains = np.ones(len(channels))
    notes = []
    if settings.microvolts_per_unit:
        is_voltage = [channel.type.lower() in ("", "eeg", "exg", "eog", "ecg") for channel in channels]
        is_voltage = [
            voltage and not _holds_codes(channel) for voltage, channel in zip(is_voltage, channels, strict=True)
        ]
        gains[is_voltage] = settings.microvolts_per_unit
        notes.append(f"One unit of the stream is {settings.microvolts_per_unit:g} µV, as the study file says.")
    elif header.sample_format.startswith("int") and any(channel.scale for channel in channels):
        is_voltage = [channel.scale > 0 for channel in channels]
        gains[is_voltage] = [channel.scale for channel in channels if channel.scale]
        steps = " or ".join(f"{scale:g}" for scale in np.unique(gains[is_voltage]))
        notes.append(f"The stream holds whole numbers, in steps of {steps} µV as its scaling factors say.")
    else:
        is_voltage = [False] * len(channels)
    pairs = zip(channels, is_voltage, strict=True)
    channels = [replace(channel, unit=_MICROVOLTS) if voltage else channel for channel, voltage in pairs]
    return Profile(connector, channels, gains, connector.has_reference and settings.has_reference, notes)


def _completed(header: StreamHeader, connector: Connector) -> list[Channel]:
    is_undescribed = not any(channel.label for channel in header.channels)
    if is_undescribed and len(connector.channels) == len(header.channels):
        return list(connector.channels)
    channels = []
    for channel in header.channels:
        if connector.not_eeg and re.fullmatch(connector.not_eeg, channel.label, re.IGNORECASE):
            channels.append(replace(channel, type="misc"))
        elif connector.unit and channel.type.lower() in ("", "eeg") and not _holds_codes(channel):
            channels.append(replace(channel, unit=connector.unit))
        else:
            channels.append(channel)
    return channels


def _holds_codes(channel: Channel) -> bool:
    """Some connectors type their trigger channel as EEG. It must not be scaled with the electrodes."""
    return channel.unit.lower() == "code" or bool(re.match("trig|trg|stim|status|marker", channel.label, re.IGNORECASE))
