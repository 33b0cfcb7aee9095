"""EDF, EDF+ and BDF, with each signal read at its own rate.

MNE brings all signals to the fastest one's rate a block at a time, which shifts them, and it closes the gaps of a
discontinuous file without moving its annotations. So the records are read here.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.acquisition.rows import BLOCK_VALUES, Lazy, Rows, spans
from facecar.acquisition.sensors import kind_of
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.channels import lay_out, standard_name
from facecar.analysis.readers.contents import Contents, TriggerChannel, spool_for
from facecar.analysis.readers.edf_header import BDF_MARK, FIXED_BYTES, EdfFile, Signal, as_written
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.mne_files import sorted_annotations
from facecar.analysis.readers.other_rates import SLOW, at_rate, eeg_per_record, with_slow_typed
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.triggers import is_trigger, levels_of
from facecar.analysis.recording import Floats, Integers, Setup

_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d*\.?\d*))?\x14([^\x00]*)")
_FILTER = r"\b{}\s*:?\s*(DC|\d+(?:[.,]\d+)?)\s*(k?Hz)?(?!\s*[s\d.])"
# BioSemi's own state, above the sixteen trigger lines of its Status channel.
_NEW_EPOCH = 1 << 16
_COMMON_MODE_IN_RANGE = 1 << 20


def read_edf(path: Path) -> Contents:
    """Read the file at the rate of its EEG. Trigger channels keep their own."""
    file = EdfFile.read(path)
    signals = [signal for signal in file.signals if signal.per_record and not signal.holds_annotations]
    if not signals or file.record_s <= 0:
        raise AnalysisError(f"{path}: holds no signal, or its records last no time. Give the file that has the EEG.")
    remarks = Remarks()
    if file.claimed_records not in (-1, file.records):
        remarks.note(
            f"The file's length is not what its header says ({file.records:,} records for {file.claimed_records:,}), "
            "so it may be cut short. All that it holds was read."
        )
    channels, per_record = _channels(file, signals, remarks)
    rate = per_record / file.record_s
    record_starts, annotations = _annotations(file, remarks)
    length = file.records * per_record

    def time_of(signal_per_record: int, samples: Integers) -> Floats:
        record, place = np.divmod(samples, signal_per_record)
        return np.asarray(record_starts[record] + place * file.record_s / signal_per_record)

    triggers = [
        _trigger(file, signal, partial(time_of, signal.per_record))
        for signal, channel in zip(signals, channels, strict=True)
        if is_trigger(channel)
    ]
    end = record_starts[-1] + file.record_s if file.records else 0.0
    if beyond := int((annotations["onset"] > end).sum()):
        remarks.note(f"{beyond} marker(s) lie beyond the end of the EEG, so the file may be cut short.")
    annotations = annotations[annotations["onset"] <= end]
    markers, breaks, lost = sorted_annotations(annotations, rate, snaps_to_samples=not file.is_discontinuous)
    if file.sample_bytes == 3:
        breaks += [time for trigger in triggers for time in _biosemi_pauses(trigger, remarks)]
    return Contents(
        path,
        _values(file, signals, channels, per_record),
        Lazy(length, lambda start, stop: time_of(per_record, np.arange(start, stop))),
        channels,
        rate,
        markers,
        breaks,
        lost,
        notes=remarks.notes,
        cautions=remarks.cautions,
        setup=Setup(cutoffs_hz={signal.label: _cutoffs(signal.prefiltering) for signal in signals}),
        format="BDF" if file.sample_bytes == 3 else "EDF",
        triggers=triggers,
    )


def _channels(file: EdfFile, signals: list[Signal], remarks: Remarks) -> tuple[list[Channel], int]:
    """List the channels, and find how many samples of EEG a record has."""
    channels = [Channel(signal.label, "", signal.unit) for signal in signals]
    # Recorders fill the header of a free input with zeros.
    is_spare = [not signal.is_calibrated and not standard_name(signal.label) for signal in signals]
    if not all(is_spare):
        pairs = zip(channels, is_spare, strict=True)
        channels = [replace(channel, type="spare") if spare else channel for channel, spare in pairs]
    channels = with_slow_typed(channels, [signal.per_record / file.record_s for signal in signals])
    layout = lay_out(channels)
    kinds = dict(zip(layout.columns, layout.types, strict=True))
    of_eeg = [signals[column] for column, kind in kinds.items() if kind == "eeg"]
    per_record = eeg_per_record(layout, [signal.per_record for signal in signals])

    resampled = [signals[column] for column in kinds if signals[column].per_record != per_record]
    if resampled:
        rates = ", ".join(f"{signal.label} ({signal.per_record / file.record_s:g} Hz)" for signal in resampled)
        remarks.note(f"Brought to the EEG's rate of {per_record / file.record_s:g} Hz: {rates}.")
    if uncalibrated := [signal.label for signal in of_eeg if not signal.is_calibrated]:
        remarks.caution(
            "unit",
            f"The header gives no range for {', '.join(uncalibrated)}, so the size of those signals is unknown. Export "
            "the file again, or leave them out with ignore under [analysis.reading].",
        )
    return channels, per_record


def _values(file: EdfFile, signals: list[Signal], channels: list[Channel], per_record: int) -> Rows:
    """Decode the records once, into a temporary file of samples × channels in their physical units."""
    values = spool_for(file.path, file.records * per_record, len(signals))
    alike = [column for column, signal in enumerate(signals) if signal.per_record == per_record]
    others = {
        column: at_rate(_physical(file, [signal]), signal.per_record, per_record, _is_smooth(channels[column]))
        for column, signal in enumerate(signals)
        if column not in alike
    }
    at_own_rate = _physical(file, [signals[column] for column in alike])
    for start, stop in _blocks(file.records, per_record, len(signals)):
        block = np.empty((len(signals), stop - start), np.float32)
        block[alike] = at_own_rate[start:stop].T
        for column, resampled in others.items():
            block[column] = resampled[start:stop]
        values.append(block.T)
    return values


def _blocks(records: int, per_record: int, channels: int) -> list[tuple[int, int]]:
    """Divide the samples into blocks that stay in the processor's cache: whole records, unless those are huge."""
    if per_record * channels > BLOCK_VALUES:
        return spans(records * per_record, channels)
    return [(first * per_record, last * per_record) for first, last in spans(records, 4 * per_record * channels)]


def _is_smooth(channel: Channel) -> bool:
    """A steep filter would ring in a slow signal of the body, or in one that moves in steps."""
    return channel.type == SLOW or bool(kind_of(channel.label)) or is_trigger(channel)


def _physical(file: EdfFile, signals: list[Signal]) -> Rows:
    gains = np.array([signal.gain for signal in signals])
    offsets = np.array([signal.offset for signal in signals])

    def read(start: int, stop: int) -> Floats:
        values = file.digital(signals, start, stop) * gains
        values += offsets
        return np.asarray(values)

    return Lazy(file.records * signals[0].per_record, read)


def _trigger(file: EdfFile, signal: Signal, time_of: Callable[[Integers], Floats]) -> TriggerChannel:
    (levels,) = levels_of(Lazy(file.records * signal.per_record, partial(file.digital, [signal])))
    return TriggerChannel(signal.label, levels, signal.per_record / file.record_s, time_of, signal.gain, signal.offset)


def _biosemi_pauses(status: TriggerChannel, remarks: Remarks) -> list[float]:
    """A BioSemi amplifier raises a bit of its Status channel when saving goes on after a pause."""
    if status.label.lower() != "status" or abs(status.gain) < 0.01 or not len(status.levels.values):
        return []
    in_range = status.levels.with_values(status.levels.values & _COMMON_MODE_IN_RANGE)
    if len(in_range.values) > 1:
        seconds = in_range.durations[in_range.values == 0].sum() / status.rate
        remarks.note(f"The amplifier reports its CMS electrode out of range for {seconds:.1f} s in all.")
    resumed = status.levels.with_values(status.levels.values & _NEW_EPOCH)
    return list(status.time_of(resumed.starts[1:][resumed.values[1:] != 0]).tolist())


def _annotations(file: EdfFile, remarks: Remarks) -> tuple[Floats, pd.DataFrame]:
    """Find when each record begins, and list `onset`, `duration` and `text`. Times count from the first sample."""
    texts = [signal for signal in file.signals if signal.holds_annotations]
    starts = np.full(file.records, np.nan)
    rows = []
    for first, last in spans(file.records, file.record_bytes // 8) if texts else ():
        for number, record in enumerate(file.record_data(first, last), start=first):
            for signal in texts:
                data = record[file.sample_bytes * signal.first :][: file.sample_bytes * signal.per_record].tobytes()
                for place, (onset, duration, names) in enumerate(_ANNOTATION.findall(data)):
                    if signal is texts[0] and place == 0 and not names.split(b"\x14")[0]:
                        starts[number] = float(onset)
                    seconds = float(duration) if duration.strip(b".") else 0.0
                    rows += [(float(onset), seconds, as_written(name)) for name in names.split(b"\x14") if name.strip()]
    origin = np.nan_to_num(starts[0]) if file.records else 0.0
    annotations = pd.DataFrame(rows, columns=["onset", "duration", "text"]).astype({"onset": float, "duration": float})
    return _record_starts(file, starts - origin, remarks), annotations.assign(onset=annotations["onset"] - origin)


def _record_starts(file: EdfFile, stated: Floats, remarks: Remarks) -> Floats:
    steady = np.arange(file.records, dtype=np.float64) * file.record_s
    if file.is_discontinuous:
        if np.isnan(stated).any():
            raise AnalysisError(
                f"{file.path}: is discontinuous, but its record {np.isnan(stated).argmax() + 1} does not say when it "
                "began. Export it again, as a continuous file."
            )
        return stated
    # Some programs label a file with gaps as continuous. Its annotations still go by the records' own times.
    steps = np.diff(stated)
    if np.isfinite(stated).all() and (steps > 0.99 * file.record_s).all() and (steps > 1.5 * file.record_s).any():
        remarks.note(
            "The header calls the file continuous, but the times of its records have gaps, which were followed."
        )
        return stated
    return steady


def _cutoffs(prefiltering: str) -> tuple[float | None, float | None]:
    """Read a text such as "HP:0.1Hz LP:75Hz N:50Hz"."""
    edges: list[float | None] = []
    for kind in ("HP", "LP"):
        found = re.search(_FILTER.format(kind), prefiltering, re.IGNORECASE)
        if found is None:
            edges.append(None)
        else:
            hertz = 0.0 if found[1].upper() == "DC" else float(found[1].replace(",", "."))
            edges.append(hertz * (1000 if (found[2] or "").lower() == "khz" else 1))
    return edges[0], edges[1] or None


def _recognises(path: Path, head: bytes) -> bool:
    has_mark = head.startswith((BDF_MARK, b"0       "))
    return has_mark and len(head) >= FIXED_BYTES and head[252:256].strip(b" \0").isdigit()


EDF = FileFormat("EDF and BDF", (".edf", ".bdf"), _recognises, read_edf, shared_endings=(".rec",))
