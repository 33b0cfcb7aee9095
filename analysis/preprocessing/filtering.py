"""Steps 2 to 4: reference, subtract the mean, filter."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import scipy
from numpy.typing import NDArray

from facecar.acquisition.rows import Lazy, Part, Rows, Spool, blocks, joined
from facecar.analysis.computing.threads import in_threads
from facecar.analysis.preprocessing.recursion import Recursion
from facecar.analysis.recording import Floats, good_eeg
from facecar.analysis.segment import Segment
from facecar.analysis.settings import FilterSettings

# The high-pass rings for several of its periods. SciPy's default padding is a few samples.
_PADDING_PERIODS = 5


def can_average_reference(info: mne.Info, settings: FilterSettings, has_reference: bool = True) -> bool:
    """Without a reference of the amplifier's, even the average of a few electrodes is better than none."""
    return len(good_eeg(info)) >= (settings.average_reference_from if has_reference else 2)


def can_filter_mains(rate: float, settings: FilterSettings) -> bool:
    return settings.mains_hz + settings.mains_half_width_hz < rate / 2


def reference(segments: Sequence[Segment], settings: FilterSettings, has_reference: bool = True) -> None:
    """Take the average reference, if there are electrodes enough. EOG and ECG get it too where they have none."""
    info = segments[0].info
    if not can_average_reference(info, settings, has_reference):
        return
    unit = mne.io.RawArray(np.eye(info["nchan"]), info).set_eeg_reference("average")
    mixing = unit.get_data()
    if not has_reference:
        good = mne.pick_types(info, eeg=True, exclude="bads")
        mixing[np.ix_(mne.pick_types(info, eog=True, ecg=True, exclude="bads"), good)] -= 1 / len(good)
    for segment in segments:
        segment.mix(info.ch_names, mixing)
        segment.info = unit.info.copy()


def apply_filters(segments: Sequence[Segment], settings: FilterSettings) -> None:
    """As SciPy's `sosfiltfilt` with even padding does, but a block at a time."""
    rate, spool = segments[0].rate, Spool(np.float32, (segments[0].info["nchan"],))
    filtered = Recursion(_elliptic(rate, settings))
    for segment in segments:
        rows, length, start = segment.rows, len(segment), len(spool)
        padding = min(length - 1, round(_PADDING_PERIODS * rate / settings.highpass_hz))
        sums = in_threads(lambda one: one[1].sum(axis=0, dtype=np.float64), blocks(rows))
        mean = np.sum(list(sums), axis=0) / length
        before, after = Part(rows, 1, padding + 1), Part(rows, length - 1 - padding, length - 1)
        for block in filtered(joined([_reversed(before), rows, _reversed(after)]), mean):
            spool.append(block)
        stop = len(spool)
        for block in filtered(_reversed(Part(spool, start, stop)), np.zeros_like(mean)):
            spool.put(stop := stop - len(block), block[::-1])
        segment.rows = Part(spool, start + padding, start + padding + length)


def _reversed(rows: Rows) -> Rows:
    return Lazy(len(rows), lambda start, stop: rows[len(rows) - stop : len(rows) - start][::-1])


def smooth(values: NDArray[Any], rate: float, lowpass_hz: float) -> Floats:
    """A zero-phase low-pass along the last axis."""
    if lowpass_hz >= rate / 2:
        return values
    return np.asarray(scipy.signal.sosfiltfilt(scipy.signal.butter(4, lowpass_hz, fs=rate, output="sos"), values))


def _elliptic(rate: float, settings: FilterSettings) -> Floats:
    def design(order: int, edges: float | list[float], kind: str) -> Floats:
        return np.asarray(
            scipy.signal.ellip(order, settings.ripple_db, settings.stop_db, edges, kind, fs=rate, output="sos")
        )

    filters = [design(settings.highpass_order, settings.highpass_hz, "highpass")]
    if can_filter_mains(rate, settings):
        edges = [settings.mains_hz - settings.mains_half_width_hz, settings.mains_hz + settings.mains_half_width_hz]
        filters.append(design(settings.mains_order // 2, edges, "bandstop"))  # SciPy doubles a band filter's order.
    return np.vstack(filters)
