"""Small recordings of known truth in the common formats, for tests that add one trouble to them."""

import edfio
import mne
import numpy as np
import pybv
from scipy import io

from facecar.analysis.readers.formats import read_recording
from facecar.analysis.settings import ReadingSettings
from tests.writers import xdf

RATE = 256
SITES = ["Fz", "Cz", "Pz", "Oz", "P7", "P8", "C3", "C4"]
SECONDS = 50
START = 900.0
NAMES = {"1": "face", "2": "car"}
SAMPLES = 600 + 560 * np.arange(20) + np.random.default_rng(1).integers(0, 40, 20)
CODES = np.random.default_rng(2).permutation([1, 2] * 10)
LABELS = [NAMES[str(code)] for code in CODES]
ONSETS = SAMPLES / RATE
MICROVOLTS = np.random.default_rng(3).normal(0, 6, (len(SITES), SECONDS * RATE))


def pulses(codes=CODES, width=5, samples=SAMPLES, length=SECONDS * RATE):
    levels = np.zeros(length, np.int64)
    for sample, code in zip(samples, codes, strict=True):
        levels[sample : sample + width] = code
    return levels


def write_edf(path, *others, annotations=(), labels=SITES):
    signals = [
        edfio.EdfSignal(row, RATE, label=label, physical_dimension="uV")
        for row, label in zip(MICROVOLTS, labels, strict=True)
    ]
    marks = [edfio.EdfAnnotation(onset, None, str(text)) for onset, text in annotations]
    edfio.Edf([*signals, *others], annotations=marks or None).write(path)
    return path


def write_bdf(path, status):
    signals = [
        edfio.BdfSignal(row, RATE, label=label, physical_dimension="uV")
        for row, label in zip(MICROVOLTS, SITES, strict=True)
    ]
    signals.append(edfio.BdfSignal(status.astype(float), RATE, label="Status", physical_range=(-(2**23), 2**23 - 1)))
    edfio.Bdf(signals).write(path)
    return path


def write_brainvision(folder, stem="a", codes=CODES, microvolts=MICROVOLTS, labels=SITES):
    events = None if codes is None else np.column_stack([SAMPLES, codes])
    pybv.write_brainvision(
        data=microvolts * 1e-6, sfreq=RATE, ch_names=list(labels), fname_base=stem, folder_out=folder, events=events
    )
    return folder / f"{stem}.vhdr"


def as_raw(microvolts=MICROVOLTS, labels=SITES, annotated=True, **stimulus_channels):
    info = mne.create_info(
        [*labels, *stimulus_channels], RATE, ["eeg"] * len(labels) + ["stim"] * len(stimulus_channels)
    )
    raw = mne.io.RawArray(np.vstack([microvolts * 1e-6, *stimulus_channels.values()]), info)
    return raw.set_annotations(mne.Annotations(ONSETS, 0, CODES.astype(str)) if annotated else None)


def write_fif(path, raw):
    raw.save(path)
    return path


def eeg_stream(**further):
    values = np.vstack([MICROVOLTS, *further.values()]).T.astype(np.float32, order="C")
    return xdf.Stream("amp", "EEG", START + np.arange(len(values)) / RATE, values, RATE, (*SITES, *further))


def marker_stream(name="task", codes=CODES, late_s=0.0, chosen=slice(None)):
    return xdf.text_stream(name, list(zip(START + ONSETS + late_s, map(str, codes), strict=True))[chosen])


def write_set(path, microvolts, events, samples_in=None, **fields):
    """`microvolts` is channels × samples, or × epochs too, and `events` are rows of the events' fields."""
    table = np.array([tuple(event.values()) for event in events], [(name, object) for name in events[0]])
    locations = np.array([(label,) for label in SITES], [("labels", object)])
    eeg = {"setname": "a", "nbchan": len(SITES), "pnts": microvolts.shape[1], "srate": RATE, "xmin": 0.0}
    eeg |= {"trials": np.atleast_3d(microvolts).shape[2], "chanlocs": locations, "event": table}
    eeg["data"] = samples_in or microvolts.astype(np.float32)
    if samples_in:
        (path.parent / samples_in).write_bytes(microvolts.astype("<f4").tobytes(order="F"))
    io.savemat(path, {"EEG": eeg | fields}, appendmat=False)
    return path


def set_events(**further):
    rows = enumerate(zip(SAMPLES, CODES, strict=True))
    return [
        {"type": float(code), "latency": sample + 1.0, **{name: column[row] for name, column in further.items()}}
        for row, (sample, code) in rows
    ]


def bids_place(folder):
    (folder / "dataset_description.json").write_text("{}")
    place = folder / "sub-01" / "eeg"
    place.mkdir(parents=True)
    return place


def write_sidecar(recording, ending, **columns):
    rows = [columns, *zip(*np.broadcast_arrays(*map(np.asarray, columns.values())), strict=True)]
    path = recording.with_name(f"{recording.stem.removesuffix('_eeg')}_{ending}")
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), "utf-8")
    return path


def read(path, names=NAMES, **settings):
    return read_recording(path, names, ReadingSettings(**settings))


def assert_trials(recording, samples=SAMPLES, labels=LABELS):
    assert list(recording.trials["label"]) == list(labels)
    np.testing.assert_allclose(recording.trials["onset_s"] * RATE, samples, atol=0.01)


def assert_samples(recording, microvolts=MICROVOLTS):
    (segment,) = recording.segments
    np.testing.assert_allclose(segment.get_data(SITES) * 1e6, microvolts, atol=0.002)


def notes(recording):
    return " ".join(recording.notes)


def cautions(recording):
    return " ".join(caution.text for caution in recording.cautions)


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")
