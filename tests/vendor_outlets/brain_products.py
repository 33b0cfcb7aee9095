"""Brain Products' four connectors.

They follow `mainwindow.cpp` in each of these repositories:

- BrainAmp: brain-products/App-BrainAmpSeries (153cc1c and 09232c7), and labstreaminglayer/App-BrainAmpSeries (07fda58)
  for int16.
- actiCHamp: brain-products/LSL-actiCHamp (efe6cae), with `mainwindow.h` and `LibTalker.cpp`.
- LiveAmp: brain-products/LSL-LiveAmp (8728f91), with its README.
- RDA: labstreaminglayer/App-BrainProducts (0a1c550), in `BrainVisionRDA/`.

Assumed are the rates and chunk sizes, which users choose, the version numbers, LiveAmp's labels for acceleration, and
that Recorder reads all eight lines as one stimulus code. The int16 BrainAmp's codes are sent upright, although that
version inverts every line. `BrainAmpPlain` follows a description of brain-products/LSL-BrainAmpSeries, not its source.
"""

import numpy as np

from tests.vendor_outlets.connector import CAP_32, Connector, channel, marker_outlet

_MAKER = {"manufacturer": "Brain Products"}
_VERSIONS = {"lsl_protocol": "1.10", "liblsl": "1.13", "App": "1.15.1"}


class _BrainProducts(Connector):
    rate = 500
    chunk_size = 10
    labels = CAP_32
    has_triggers = True
    has_exact_triggers = True


class BrainAmp(_BrainProducts):
    """It sends float32, and triggers only as text. The serial stands for the device's number."""

    chunk_size = 50
    channel_format = "float32"
    resolution_uv = 0.1

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"BrainAmpSeries-Dev_{serial}"
        self.source_id = f"{self.name}_SR-{self.rate}"
        self.marker_source_id = f"{self.name}_markers"

    @property
    def marker_name(self):
        return f"{self.name}-Markers"

    def channels(self):
        return [channel(label, scaling_factor="1") for label in self.labels]

    def description(self):
        # The resolution is stated even where the values are microvolts already.
        settings = {
            "low_impedance_mode": "false",
            "resolution": "100 nV",
            "resolutionfactor": "0.100000",
            "dc_coupling": "AC",
        }
        return {
            "amplifier": {"settings": settings},
            "acquisition": {**_MAKER, "serial_number": "0"},
            "versions": _VERSIONS,
        }

    def open(self):
        self.eeg = self.eeg_outlet(self.channels(), self.description(), self.channel_format)
        if self.marker_name:
            self.markers = marker_outlet(self.marker_name, self.marker_source_id)

    def values(self, chunk):
        counts = np.rint(chunk.microvolts / self.resolution_uv)
        return counts if self.channel_format == "int16" else counts * self.resolution_uv

    def send(self, chunk):
        for row, code in chunk.changes():
            self.markers.push_sample([str(code)], self.stamp_of(chunk, row))
        self.eeg.push_chunk(self.values(chunk), chunk.arrival)


class BrainAmpTriggerChannel(BrainAmp):
    """It has no marker stream. The lines' level is in a last channel, which claims to be EEG."""

    marker_name = None

    def channels(self):
        return [*super().channels(), channel("triggerStream", unit="code")]

    def send(self, chunk):
        self.eeg.push_chunk(np.column_stack([self.values(chunk), chunk.levels]), chunk.arrival)


class BrainAmpInt16(BrainAmp):
    """It sends counts and still calls them microvolts. Only `scaling_factor` tells otherwise."""

    channel_format = "int16"
    microvolts_per_unit = 0.1

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"BrainAmpSeries-{serial}"
        self.source_id = f"{self.name}_0"
        self.marker_source_id = f"{self.source_id}_markers"

    def channels(self):
        return [channel(label, scaling_factor="0.100000") for label in self.labels]

    def description(self):
        return {tag: fields for tag, fields in super().description().items() if tag != "versions"}


class BrainAmpPlain(BrainAmpInt16):
    """Its name is fixed and takes the suffix. It sends counts with the unit `INT_16` and a `scalingfactor`."""

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"BrainAmpSeries{suffix}"

    def channels(self):
        return [channel(label, unit="INT_16", scalingfactor="0.100000") for label in self.labels]


class ActiChamp(_BrainProducts):
    """It has both optional channels, and the marker stream too, whose source id is that of the EEG.

    Each chunk is stamped with the time at which the one before was sent. Every marker gets the stamp of its chunk's
    last sample, because the connector works out its place in the chunk by a division of integers.
    """

    has_optional_channels = True
    offset_uv = 5_000

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"actiCHamp-{serial}"
        self.source_id = serial
        self.marker_name = f"actiCHampMarkers-{serial}"

    @property
    def stamp_error_s(self):
        return self.delay_s - self.chunk_size / self.rate

    def open(self):
        description = {"acquisition": _MAKER, "versions": {"Amplifier_LIB": "3.2.0.0", **_VERSIONS}}
        trigger_channel = channel("Markers", "Markers", "")
        channels = [channel(label) for label in self.labels]
        if self.has_optional_channels:
            channels += [trigger_channel, channel("SampleCounter", "SampleCounter", "")]
        self.eeg = self.eeg_outlet(channels, description)
        marker_description = {"channels": {"channel": trigger_channel}, **description}
        self.markers = marker_outlet(self.marker_name, self.source_id, marker_description)

    def send(self, chunk):
        for _, code in chunk.changes():
            self.markers.push_sample([str(code)], chunk.previous_arrival)
        optional_channels = [chunk.change_channel(), chunk.numbers] if self.has_optional_channels else []
        self.eeg.push_chunk(np.column_stack([chunk.microvolts, *optional_channels]), chunk.previous_arrival)


class ActiChampMarkerStream(ActiChamp):
    """It has only the marker stream, as the connector does by default."""

    has_optional_channels = False
    has_exact_triggers = False


class LiveAmp(_BrainProducts):
    """The codes come through the sensor and trigger extension. The stream of the built-in 1-bit input stays silent."""

    delay_s = 0.012
    jitter_s = 0.004
    offset_uv = 5_000

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"LiveAmpSN-054207-{serial}"
        self.source_id = self.name
        self.marker_name = f"{self.name}-STETriggerIn"

    def open(self):
        channels = [channel(label) for label in self.labels]
        channels += [channel(f"ACC_{axis}", "ACC", "milliGs") for axis in "XYZ"]
        self.eeg = self.eeg_outlet(channels, {"acquisition": _MAKER})
        self.built_in_markers = marker_outlet(f"{self.name}-DeviceTrigger", f"{self.name}_DeviceTrigger")
        self.markers = marker_outlet(self.marker_name, f"{self.name}_STETriggerIn")
        self._random = np.random.default_rng(0)

    def send(self, chunk):
        acceleration = self._random.normal((20, -40, 1000), 4, (len(chunk.numbers), 3)).round()
        self.eeg.push_chunk(np.column_stack([chunk.microvolts, acceleration]), chunk.arrival)
        for row, code in chunk.changes():
            self.markers.push_sample([str(code)], self.stamp_of(chunk, row))


class Rda(_BrainProducts):
    """Its name is fixed and takes the suffix. The serial stands for Recorder's port, which is really 51244."""

    delay_s = 0.02
    jitter_s = 0.004

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"BrainVision RDA{suffix}"
        self.source_id = f"RDA 127.0.0.1:{serial}"
        self.marker_name = f"{self.name} Markers"

    def open(self):
        channels = [channel(label) for label in self.labels]
        channels.append(channel("MkIdx", "Marker", "Counts (decimal)"))
        self.eeg = self.eeg_outlet(channels, {"acquisition": _MAKER})
        self.markers = marker_outlet(self.marker_name, f"{self.source_id} Marker")
        self._marker_count = 0

    def send(self, chunk):
        marker_indices = np.full(len(chunk.numbers), -1)
        for row, code in chunk.changes():
            if code:
                self._marker_count += 1
                marker_indices[row] = self._marker_count
                self.markers.push_sample([f"mk{self._marker_count}=S{code:3d}"], self.stamp_of(chunk, row))
        self.eeg.push_chunk(np.column_stack([chunk.microvolts, marker_indices]), chunk.arrival)
