"""The imitation of each known connector, by its key, for `facecar simulate --like`."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from facecar.acquisition.imitation import Chunk, Extra, Imitation, MarkerStream
from facecar.acquisition.settings import CHANNELS
from facecar.acquisition.stream_header import Channel

_BIOSEMI_IDLE = -8_192_000
_CAP_32 = tuple(CHANNELS[:32])
_BIOSEMI_32 = """
Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 Fz Cz
"""
_BIOSEMI_LEADS = ("EX1", "EX2", "EX3", "EX4")
_EMOTIV = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
_CYTON = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
_CYTON_LABELS = f"labels = {json.dumps(_CYTON)} under [acquisition]"


def _new_levels(chunk: Chunk) -> Any:
    return np.where(chunk.has_changed, chunk.levels, -1)


def _marker_counts(chunk: Chunk) -> Any:
    return np.where(chunk.has_changed & (chunk.levels != 0), chunk.pulses_so_far, -1)


def _sample_numbers(chunk: Chunk) -> Any:
    return chunk.numbers


def _sway(chunk: Chunk) -> Any:
    """What a motion sensor makes of a seated person."""
    return 0.02 * np.sin(2 * np.pi * 0.3 * chunk.times)


def _constant(label: str, value: float, kind: str = "") -> Extra:
    return Extra(Channel(label, kind), lambda _: value)


_BRAINAMP = Imitation(
    "BrainAmpSeries",
    "BrainAmpSeries_{serial}",
    rate_hz=500,
    chunk_samples=50,
    electrodes=_CAP_32,
    markers=MarkerStream("BrainAmpSeries-Markers", "BrainAmpSeries_{serial}_markers"),
)

IMITATIONS = {
    "brainamp": _BRAINAMP,
    "brainamp-int16": replace(_BRAINAMP, sample_format="int16", unit="INT_16", step_uv=0.1),
    "actichamp": Imitation(
        "actiCHamp-{serial}",
        "{serial}",
        rate_hz=500,
        chunk_samples=10,
        electrodes=_CAP_32,
        after=(
            Extra(Channel("Markers", "Markers"), _new_levels),
            Extra(Channel("SampleCounter", "SampleCounter"), _sample_numbers),
        ),
        markers=MarkerStream("actiCHampMarkers-{serial}", "{serial}", is_stamped_by_chunk=True),
        is_stamped_a_chunk_early=True,
        has_reference=False,
    ),
    "liveamp": Imitation(
        "LiveAmpSN-{serial}",
        "LiveAmpSN-{serial}",
        rate_hz=500,
        chunk_samples=10,
        electrodes=_CAP_32,
        after=tuple(Extra(Channel(f"ACC_{axis}", "ACC", "milliGs"), _sway) for axis in "XYZ"),
        markers=MarkerStream("LiveAmpSN-{serial}-STETriggerIn", "LiveAmpSN-{serial}_STETriggerIn"),
    ),
    "rda": Imitation(
        "BrainVision RDA",
        "RDA {serial}",
        rate_hz=500,
        chunk_samples=10,
        electrodes=_CAP_32,
        after=(Extra(Channel("MkIdx", "Marker", "Counts (decimal)"), _marker_counts),),
        markers=MarkerStream("BrainVision RDA Markers", "RDA {serial} Marker", "mk{count}=S{code:>3}", False),
    ),
    "biosemi": Imitation(
        "BioSemi",
        "{serial}",
        rate_hz=2048,
        chunk_samples=64,
        electrodes=(*_BIOSEMI_32.split(), "TP9", "TP10", "EOG", "ECG"),
        labels=(*(f"A{pin}" for pin in range(1, 33)), *_BIOSEMI_LEADS),
        types=dict.fromkeys(_BIOSEMI_LEADS, "EXG"),
        before=(Extra(Channel("Trig1", "Trigger", "microvolts"), lambda chunk: _BIOSEMI_IDLE + chunk.levels),),
        has_reference=False,
        study_line='montage = "biosemi32" and rename = { EX1 = "TP9", EX2 = "TP10", EX3 = "EOG", EX4 = "ECG" } under '
        "[analysis.reading]",
    ),
    "eego": Imitation(
        "eegoSports {serial}",
        "eegoSports_{serial}",
        rate_hz=1000,
        chunk_samples=30,
        electrodes=_CAP_32,
        after=(Extra(Channel("sampleNumber", "MISC"), _sample_numbers),),
        markers=MarkerStream("eegosport_markers", "eegoSports_{serial}_markers", "{code}@{sample}", False, True),
    ),
    "gusbamp": Imitation(
        "g.USBamp",
        "UB-{serial}",
        rate_hz=256,
        chunk_samples=8,
        electrodes=tuple(CHANNELS[:16]),
        markers=MarkerStream("g.USBamp-Markers", "UB-{serial}_markers"),
    ),
    "unicorn": Imitation(
        "UN-{serial}",
        "UN-{serial}",
        rate_hz=250,
        chunk_samples=4,
        electrodes=("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
        labels=(),
        type="Data",
        after=(*[Extra(Channel(), _sway)] * 6, _constant("", 93), Extra(Channel(), _sample_numbers), _constant("", 1)),
    ),
    "openbci": Imitation(
        "obci_eeg1", "openbcigui", rate_hz=250, chunk_samples=10, electrodes=_CYTON, labels=(), study_line=_CYTON_LABELS
    ),
    "brainflow": Imitation(
        "brainflow",
        "brainflow-{serial}",
        rate_hz=250,
        chunk_samples=250,
        electrodes=_CYTON,
        labels=(),
        type="EXG",
        sample_format="double64",
        study_line=_CYTON_LABELS,
    ),
    "emotiv": Imitation(
        "EmotivDataStream-EEG",
        "{serial}",
        rate_hz=256,
        chunk_samples=4,
        electrodes=tuple(_EMOTIV.split()),
        before=(
            Extra(Channel("Timestamp", "EEG", "seconds"), lambda chunk: chunk.times),
            Extra(Channel("Counter", "EEG"), lambda chunk: chunk.numbers % 256),
            _constant("Interpolate", 0, "EEG"),
        ),
        after=(_constant("HardwareMarker", 0, "EEG"), _constant("Markers", 0, "EEG")),
    ),
    "muse": Imitation(
        "Muse",
        "Muse{serial}",
        rate_hz=256,
        chunk_samples=12,
        electrodes=("TP9", "AF7", "AF8", "TP10"),
        after=(_constant("Right AUX", 0, "EEG"),),
    ),
}
