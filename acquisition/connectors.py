"""What the vendors' LSL connectors send, as read in their sources.

The check, the operator's view, the recorder and the analysis all take these facts from here.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.stream_header import Channel, StreamHeader

UNKNOWN = "none"
"""The value of the setting `amplifier` that turns recognition off."""


class MarkerTime(Enum):
    """What the time stamp of a marker in an amplifier's own stream says."""

    UNKNOWN = auto()
    OF_ITS_SAMPLE = auto()
    """It repeats the stamp of the trigger's sample, with that stamp's jitter."""
    OF_ITS_CHUNK = auto()
    """It repeats the stamp of the last sample in the trigger's chunk."""


@dataclass(frozen=True)
class Connector:
    """One program that sends an amplifier's signal over LSL."""

    key: str
    """Its name in the setting `amplifier` and after `simulate --like`."""
    title: str
    name: str
    """A pattern for the start of the EEG stream's name or source id."""
    type: str = "eeg"
    required_label: str = ""
    """A channel that tells it from other programs whose stream has the same name."""
    channels: tuple[Channel, ...] = ()
    """What the channels are, where a stream with so many does not say."""
    not_eeg: str = ""
    """A pattern for the labels of channels that are typed as EEG and hold something else."""
    unit: str = ""
    """The electrodes' true unit, where the stream gives none or a wrong one."""
    has_reference: bool = True
    has_trigger_input: bool = True
    trigger_streams: tuple[str, ...] = ()
    """Names or source ids of the marker stream with its triggers, made from those of the EEG. The first found rules."""
    marker_time: MarkerTime = MarkerTime.OF_ITS_SAMPLE
    marker_counter: tuple[str, str] | None = None
    """A channel's label, and a pattern for the number in each marker that this channel has at the marker's sample."""
    repeats_markers: bool = False
    """Whether a pulse is sent again in each chunk that it reaches into."""
    stall_s: float = 0.0
    """The least patience that its chunks need."""
    caveat: str = ""
    """What the operator and the analyst should know."""
    trigger_remedy: str = ""
    clock_remedy: str = ""

    def sends(self, address: StreamAddress) -> bool:
        """Tell whether a stream is called as this connector calls its EEG."""
        is_called_so = any(re.match(self.name, text, re.IGNORECASE) for text in (address.name, address.source_id))
        return is_called_so and address.type.lower() == self.type


_UNICORN_ELECTRODES = tuple(
    Channel(label, "EEG", "microvolts") for label in ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
)
_UNICORN_OTHERS = (
    *(Channel(f"Accelerometer {axis}", "ACC") for axis in "XYZ"),
    *(Channel(f"Gyroscope {axis}", "GYRO") for axis in "XYZ"),
    *(Channel(label, "misc") for label in ("Battery", "Counter", "Validity")),
)
_ONLY_A_PHOTODIODE = "It has no trigger input, so only a photodiode shows how late its time stamps are."
_UNICORN_CAVEAT = f"Its electrodes are taken to sit where Unicorn's own cap has them. {_ONLY_A_PHOTODIODE}"

CONNECTORS = (
    Connector(
        "brainamp",
        "Brain Products BrainAmp",
        name=r"BrainAmpSeries",
        trigger_streams=("{source_id}_markers", "{name}-Markers"),
    ),
    Connector(
        "actichamp",
        "Brain Products actiCHamp",
        name=r"actiCHamp-",
        has_reference=False,
        trigger_streams=("{source_id}", "{name}-Markers"),
        marker_time=MarkerTime.OF_ITS_CHUNK,
        caveat="Its time stamps are a chunk early, which only triggers or a photodiode correct.",
        trigger_remedy='In the connector, tick "EEG Channel", which gives each trigger its own sample.',
    ),
    Connector(
        "liveamp",
        "Brain Products LiveAmp",
        name=r"LiveAmpSN-",
        trigger_streams=("{name}-STETriggerIn",),
        trigger_remedy="Codes need the Sensor and Trigger Extension, since the amplifier's own input has one line.",
    ),
    Connector(
        "rda",
        "BrainVision Recorder's RDA",
        name=r"BrainVision RDA",
        trigger_streams=("{source_id} Marker", "{name} Markers"),
        marker_counter=("MkIdx", r"mk(\d+)="),
        trigger_remedy="In Recorder's digital port settings, make all eight lines part of the stimulus marker.",
    ),
    Connector(
        "biosemi",
        "BioSemi ActiveTwo",
        name=r"BioSemi",
        required_label="Trig1",
        has_reference=False,
        trigger_remedy="In the connector, turn resampling off, which otherwise smears the triggers.",
    ),
    Connector(
        "eego",
        "ANT eego",
        name=r"eegoSports?",
        required_label="sampleNumber",
        trigger_streams=("{source_id}_markers",),
        marker_counter=("sampleNumber", r"\d+@(\d+)"),
    ),
    Connector(
        "eego",
        "ANT eego",
        name=r"eegoSports?",
        unit="volts",
        trigger_streams=("{source_id}_markers",),
        marker_time=MarkerTime.OF_ITS_CHUNK,
        repeats_markers=True,
    ),
    Connector(
        "gusbamp",
        "g.tec g.USBamp, older connector",
        name=r"gUSBamp_\d+_",
        trigger_streams=("{source_id}_markers",),
        marker_time=MarkerTime.OF_ITS_CHUNK,
        repeats_markers=True,
    ),
    Connector(
        "gusbamp",
        "g.tec g.USBamp",
        name=r"g\.USBamp",
        trigger_streams=("{source_id}_markers", "{name}-Markers"),
    ),
    Connector(
        "unicorn",
        "g.tec Unicorn",
        name=r"UN-\d",
        type="data",
        channels=(*_UNICORN_ELECTRODES, *_UNICORN_OTHERS),
        has_trigger_input=False,
        caveat=_UNICORN_CAVEAT,
    ),
    Connector(
        "unicorn",
        "g.tec Unicorn",
        name=r"UN-\d",
        channels=_UNICORN_ELECTRODES,
        has_trigger_input=False,
        caveat=_UNICORN_CAVEAT,
    ),
    Connector(
        "openbci",
        "OpenBCI GUI",
        name=r"obci_eeg|openbcigui",
        unit="microvolts",
        has_trigger_input=False,
        caveat=_ONLY_A_PHOTODIODE,
    ),
    Connector(
        "brainflow",
        "BrainFlow's example",
        name=r"",
        type="exg",
        unit="microvolts",
        has_trigger_input=False,
        stall_s=1.6,
        caveat="It stamps samples when it sends them, which can be a second after they were taken. Nothing in the "
        "stream shows that, so check the latencies before you trust them.",
    ),
    Connector(
        "emotiv",
        "Emotiv",
        name=r"EmotivDataStream-EEG",
        not_eeg=r"Timestamp|Counter|Interpolate|HardwareMarker|Marker\w*",
        has_trigger_input=False,
        caveat=_ONLY_A_PHOTODIODE,
    ),
    Connector(
        "muse",
        "Muse through muse-lsl",
        name=r"Muse",
        not_eeg=r"Right AUX",
        has_trigger_input=False,
        caveat=_ONLY_A_PHOTODIODE,
        clock_remedy="Start it again as `muselsl stream --lsltime`.",
    ),
)
"""Versions of one vendor's program share a key, and the first that fits a stream is taken."""
KEYS = tuple(dict.fromkeys(connector.key for connector in CONNECTORS))
_ANY_OTHER = Connector(
    UNKNOWN,
    "",
    name=r"",
    trigger_streams=("{source_id}_markers", "{name}-Markers"),
    marker_time=MarkerTime.UNKNOWN,
    marker_counter=("MkIdx", r"mk(\d+)="),
)


def connector_of(header: StreamHeader, key: str = "") -> Connector:
    """Recognise the program that sends an EEG stream, or take the one that the study file names by its `key`.

    For any other, the connector has the key `UNKNOWN` and assumes next to nothing.
    """
    labels = {channel.label.lower() for channel in header.channels}
    named = [connector for connector in CONNECTORS if connector.key == key]
    by_name = [connector for connector in (named if key else CONNECTORS) if connector.sends(header.address)]
    for connector in [*by_name, *reversed(named)]:
        has_label = not connector.required_label or connector.required_label.lower() in labels
        has_channels = len(connector.channels) in (0, len(header.channels))
        # BrainFlow's example has no name of its own, and is known by describing nothing.
        is_plausible = bool(connector.name or key) or not any(labels)
        if has_label and has_channels and is_plausible:
            return connector
    return named[-1] if named else _ANY_OTHER


def likely_eeg(streams: Sequence[StreamAddress]) -> list[StreamAddress]:
    """List the streams of type EEG. Without any, list those of connectors that give their EEG another type."""
    declared = [stream for stream in streams if stream.type.lower() == "eeg"]
    return declared or [stream for stream in streams if any(connector.sends(stream) for connector in CONNECTORS)]


def trigger_streams_of(
    eeg: StreamAddress, connector: Connector, streams: Sequence[StreamAddress], choice: str = ""
) -> list[StreamAddress]:
    """Find the marker stream that carries an amplifier's triggers. More than one means that it is not certain.

    `choice` is the setting `trigger_stream`, which overrules the connector.
    """
    others = [stream for stream in streams if (stream.name, stream.type) != (eeg.name, eeg.type)]
    if choice:
        return [stream for stream in others if choice != UNKNOWN and stream.answers_to(choice)]
    beside = [stream for stream in others if stream.host == eeg.host and stream.type.lower() == "markers"]
    for template in connector.trigger_streams:
        if eeg.source_id or "{source_id}" not in template:
            wanted = template.format(name=eeg.name, source_id=eeg.source_id)
            if found := [stream for stream in beside if wanted in (stream.name, stream.source_id)]:
                return found
    return []
