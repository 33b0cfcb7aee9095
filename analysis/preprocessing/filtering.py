"""Steps 1 to 4: resample, reference, subtract the mean, filter."""

from fractions import Fraction

import mne
import numpy as np
from scipy import signal

from facecar.analysis.recording import Floats, good_eeg
from facecar.analysis.settings import FilterSettings

# The high-pass rings for several of its periods. SciPy's default padding is a few samples.
_PADDING_PERIODS = 5


def resample(raw: mne.io.RawArray, rate: float) -> mne.io.RawArray:
    """Never up. The first sample keeps its time, so onsets in seconds stay true."""
    if raw.info["sfreq"] <= rate:
        return raw
    # MNE takes the ratio from the recording's length, which rounds it and so stretches time slightly.
    ratio = (Fraction(rate) / Fraction(raw.info["sfreq"])).limit_denominator(100_000)
    channels = [
        signal.resample_poly(raw.get_data([index])[0], ratio.numerator, ratio.denominator, padtype="mean")
        for index in range(len(raw.ch_names))
    ]
    info = mne.create_info(raw.ch_names, rate, raw.get_channel_types())
    info.set_montage(raw.get_montage(), on_missing="ignore")
    info["bads"] = raw.info["bads"]
    return mne.io.RawArray(np.array(channels), info).set_annotations(raw.annotations, emit_warning=False)


def can_average_reference(info: mne.Info, settings: FilterSettings) -> bool:
    return len(good_eeg(info)) >= settings.average_reference_from


def can_filter_mains(rate: float, settings: FilterSettings) -> bool:
    return settings.mains_hz + settings.mains_half_width_hz < rate / 2


def reference(raw: mne.io.RawArray, settings: FilterSettings) -> None:
    if can_average_reference(raw.info, settings):
        raw.set_eeg_reference("average")


def apply_filters(raw: mne.io.RawArray, settings: FilterSettings) -> None:
    rate = raw.info["sfreq"]
    sections, padding = (
        _elliptic(rate, settings),
        min(len(raw) - 1, round(_PADDING_PERIODS * rate / settings.highpass_hz)),
    )
    raw.apply_function(
        lambda values: signal.sosfiltfilt(sections, values - values.mean(), padtype="even", padlen=padding),
        picks=raw.ch_names,
    )


def smooth(values: Floats, rate: float, lowpass_hz: float) -> Floats:
    """A zero-phase low-pass along the last axis."""
    if lowpass_hz >= rate / 2:
        return values
    return np.asarray(signal.sosfiltfilt(signal.butter(4, lowpass_hz, fs=rate, output="sos"), values))


def _elliptic(rate: float, settings: FilterSettings) -> Floats:
    def design(order: int, edges: float | list[float], kind: str) -> Floats:
        return np.asarray(signal.ellip(order, settings.ripple_db, settings.stop_db, edges, kind, fs=rate, output="sos"))

    filters = [design(settings.highpass_order, settings.highpass_hz, "highpass")]
    if can_filter_mains(rate, settings):
        edges = [settings.mains_hz - settings.mains_half_width_hz, settings.mains_hz + settings.mains_half_width_hz]
        filters.append(design(settings.mains_order // 2, edges, "bandstop"))  # SciPy doubles a band filter's order.
    return np.vstack(filters)
