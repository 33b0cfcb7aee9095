"""What all the imitated connectors have in common."""

from dataclasses import dataclass

import numpy as np
import pylsl


def sites(text):
    """The electrode sites that a text lists."""
    return tuple(text.split())


CAP_32 = sites(
    "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 TP9 CP5 CP1 CP2 CP6 TP10 P7 P3 Pz P4 P8 PO9 O1 Oz O2 PO10"
)


@dataclass
class Chunk:
    """Samples as the amplifier's driver hands them to the connector."""

    numbers: np.ndarray
    """Each sample's place in the amplifier's count, which starts at 0."""
    microvolts: np.ndarray
    """The signal, of shape (samples, electrodes)."""
    levels: np.ndarray
    """The code on the trigger lines at each sample."""
    level_before: int
    """The code at the last sample of the chunk before."""
    arrival: float
    """When the connector got this chunk, on LSL's clock."""
    previous_arrival: float
    """When it got the chunk before."""

    def changes(self, level_before=None):
        """The row and the new code of each sample at which the lines change."""
        first = self.level_before if level_before is None else level_before
        rows = np.flatnonzero(np.diff(self.levels, prepend=first))
        return [(int(row), int(self.levels[row])) for row in rows]

    def change_channel(self):
        """The new code where the lines change, and −1 elsewhere."""
        has_changed = np.diff(self.levels, prepend=self.level_before) != 0
        return np.where(has_changed, self.levels, -1)


class Connector:
    """A vendor's program between the driver and LSL. Its attributes are the truth that tests compare with.

    Making one opens no stream; `open` does. The `serial` goes wherever the real program puts a serial number. The
    `suffix` is added to names that the real program does not vary, so a test of real names leaves it empty.
    """

    name: str
    """The name of the stream that holds the EEG."""
    source_id: str
    """That stream's source id."""
    marker_name = None
    """The name of the stream that carries the trigger codes, if there is one."""
    rate: int
    """Samples per second in the stream."""
    labels: tuple[str, ...]
    """The site of each EEG column, whether or not the header tells it."""
    header_has_sites = True
    """Where false, a lab has to supply `labels`."""
    first_eeg_column = 0
    """The EEG columns follow each other from here."""
    planted = ("P7", "P8", "O1", "O2")
    """The sites that carry the wave, all at its full size."""
    microvolts_per_unit = 1.0
    """The factor that turns the stream's values into microvolts."""
    has_triggers = False
    """Whether the amplifier has a trigger input."""
    has_exact_triggers = False
    """Whether the streams tell the very sample of each pulse, and not only its chunk."""

    chunk_size: int
    """Samples in each of the driver's chunks."""
    delay_s = 0.003
    """The mean time from a chunk's last sample to its arrival."""
    jitter_s = 0.001
    """Arrivals are spread evenly over this much on either side."""
    offset_uv = 0.0
    """Electrodes have constant offsets of up to this size."""
    hum_uv = 0.0
    """The amplitude of the 50 Hz hum that all electrodes share."""
    extra_electrodes = 0
    """Electrodes after those of the cap, which get noise and no wave."""

    def __init__(self, serial, suffix=""):
        self.serial = serial
        self.suffix = suffix

    @property
    def eeg_columns(self):
        """The stream's columns that are EEG, in the order of `labels`."""
        return list(range(self.first_eeg_column, self.first_eeg_column + len(self.labels)))

    @property
    def sampling_rate(self):
        """The amplifier's own rate, which differs from the stream's if the connector resamples."""
        return self.rate

    @property
    def stamp_error_s(self):
        """How much later than the truth samples are stamped, on average."""
        return self.delay_s

    def open(self):
        """Make the outlets."""
        raise NotImplementedError

    def send(self, chunk):
        """Push a chunk, and its triggers."""
        raise NotImplementedError

    def eeg_outlet(self, channels, description=None, channel_format="float32", stream_type="EEG"):
        """The main outlet. `channels` is the fields of each channel, or only a count if the header lists none."""
        if isinstance(channels, int):
            return outlet(self.name, stream_type, channels, self.rate, channel_format, self.source_id, {})
        description = {"channels": {"channel": channels}, **(description or {})}
        return outlet(self.name, stream_type, len(channels), self.rate, channel_format, self.source_id, description)

    def stamp_of(self, chunk, row):
        """The stamp that LSL deduces for a row of a chunk that is pushed with its time of arrival."""
        return chunk.arrival - (len(chunk.numbers) - 1 - row) / self.rate


def channel(label, kind="EEG", unit="microvolts", **more_fields):
    """A channel's entry in a header."""
    return {"label": label, "type": kind, "unit": unit, **more_fields}


def outlet(name, stream_type, channel_count, rate, channel_format, source_id, description):
    """An outlet whose `desc` holds the nested dictionary `description`, in which a list repeats its element."""
    info = pylsl.StreamInfo(name, stream_type, channel_count, rate, channel_format, source_id)
    _describe(info.desc(), description)
    return pylsl.StreamOutlet(info)


def marker_outlet(name, source_id, description=None):
    """An outlet for one text at a time."""
    return outlet(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", source_id, description or {})


def _describe(element, fields):
    for tag, content in fields.items():
        for entry in content if isinstance(content, list) else [content]:
            if isinstance(entry, dict):
                _describe(element.append_child(tag), entry)
            else:
                element.append_child_value(tag, entry)
