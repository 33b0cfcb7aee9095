"""Everything that an analyst can set. Times are in seconds from the stimulus."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, model_validator


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise ValueError("the first number must be below the second")
    return pair


Range = Annotated[tuple[float, float], AfterValidator(_ascending)]


class _Section(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False):
    pass


class FilterSettings(_Section):
    """Steps 1 to 4: resampling, reference, mean removal and elliptic filters, run forward and backward."""

    resample_hz: float = Field(default=500.0, ge=100)
    """Faster recordings are resampled to this rate. Slower ones keep theirs."""
    average_reference_from: int = Field(default=16, ge=2)
    """The average reference needs this many good EEG channels. With fewer, the recorded one stays."""
    highpass_hz: float = Field(default=0.5, ge=0.01, le=10)
    """Edge of the high-pass filter."""
    highpass_order: int = Field(default=5, ge=1, le=12)
    """Its order."""
    mains_hz: float = Field(default=50.0, ge=15, le=70)
    """The mains frequency: 50, or 60 in most of the Americas."""
    mains_half_width_hz: float = Field(default=1.0, gt=0, le=10)
    """The band-stop filter's edges lie this far to each side."""
    mains_order: int = Field(default=6, ge=2, le=24, multiple_of=2)
    """Its order."""
    ripple_db: float = Field(default=0.1, gt=0, le=3)
    """Pass-band ripple of both filters. 1 dB would cost up to 21% of amplitude."""
    stop_db: float = Field(default=40.0, ge=10, le=120)
    """Their stop-band attenuation."""


class IcaSettings(_Section):
    """Step 5: removing blinks and heartbeat by independent component analysis."""

    from_channels: int = Field(default=16, ge=2)
    """ICA needs this many good EEG channels. With fewer, epochs with blinks are rejected instead."""
    correlation: float = Field(default=0.6, gt=0, le=1)
    """A component is removed when its |r| with EOG or ECG is above this."""
    max_iterations: int = Field(default=500, ge=1)
    """The report says when ICA had not converged by then."""


class EpochSettings(_Section):
    """Steps 6 to 8: cutting epochs and rejecting some."""

    window_s: Range = (-1.05, 1.95)
    """The epoch."""
    baseline_s: Range = (-0.2, 0.0)
    """Each channel's mean over this span is subtracted."""
    amplitude_uv: float = Field(default=1000.0, gt=0)
    """Epochs that go beyond plus or minus this are rejected."""
    improbability_z: float = Field(default=5.0, gt=0)
    """The starting threshold of EEGLAB's automatic rejection."""
    most_per_round: float = Field(default=0.05, gt=0, le=1)
    """That rule raises its threshold rather than reject this share of the epochs at once."""
    blink_uv: float = Field(default=100.0, gt=0)
    """Only without ICA: epochs whose smoothed signal spans more than this are rejected."""
    blink_window_s: Range = (-0.2, 0.8)
    """Where that is checked."""


class ErpSettings(_Section):
    """The comparison of the first class (face) with the second. Fix these before looking at the data."""

    lowpass_hz: float = Field(default=30.0, ge=5)
    """Smoothing for ERPs, the blink check and the decoder. Saved epochs and features are not smoothed."""
    channels: tuple[str, ...] = Field(default=("TP9", "TP10", "PO7", "P8"), min_length=1)
    """The comparison averages those of these that were recorded."""
    n170_s: Range = (0.13, 0.2)
    """Where the N170 is measured."""
    search_s: Range = (0.1, 0.3)
    """Where the most negative difference is sought. Its p allows for the search."""


class FeatureSettings(_Section):
    """The 26 features."""

    channels: tuple[str, ...] = Field(
        default=("O1", "O2", "PO3", "PO4", "PO7", "PO8", "T7", "T8", "TP9", "TP10", "P7", "P8"), min_length=1
    )
    """Features are computed at those of these that were recorded."""
    window_s: Range = (0.1, 0.2)
    """For the 18 shape features: the start counts, the end does not."""
    histogram_bins: int = Field(default=32, ge=2, le=10000)
    """Bins of the amplitude histogram, whose entropy is a feature."""


class DecodingSettings(_Section):
    """Telling the classes apart from single epochs."""

    window_s: Range = (0.0, 0.8)
    """What the decoder sees of an epoch."""
    end_with_answers_s: float = Field(default=0.3, gt=0)
    """In a task with key presses the window ends here at the latest, or the decoder could read the finger."""
    blocks: int = Field(default=5, ge=2, le=100)
    """With fewer than three runs, the epochs are split into this many contiguous blocks instead."""


class AnalysisSettings(_Section):
    """The analysis."""

    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seeds ICA and the permutations."""
    permutations: int = Field(default=999, ge=19, le=100000)
    """Shuffles behind each p. The smallest possible p is 1 / (permutations + 1)."""
    lag_ms: Literal["recorded"] | Annotated[float, Field(ge=-1000, le=1000)] = "recorded"
    """How late the stimulus was after its marker. "recorded" takes each recording's photodiode lag, if it has one."""
    filters: FilterSettings = FilterSettings()
    ica: IcaSettings = IcaSettings()
    epochs: EpochSettings = EpochSettings()
    erp: ErpSettings = ErpSettings()
    features: FeatureSettings = FeatureSettings()
    decoding: DecodingSettings = DecodingSettings()

    @model_validator(mode="after")
    def _windows_are_usable(self) -> Self:
        first, last = self.epochs.window_s
        windows = {
            "epochs.baseline_s": self.epochs.baseline_s,
            "epochs.blink_window_s": self.epochs.blink_window_s,
            "erp.n170_s": self.erp.n170_s,
            "erp.search_s": self.erp.search_s,
            "features.window_s": self.features.window_s,
            "decoding.window_s": self.decoding.window_s,
            "decoding.end_with_answers_s": (self.decoding.window_s[0], self.decoding.end_with_answers_s),
        }
        for name, (start, end) in windows.items():
            if start < first or end > last:
                raise ValueError(f"{name} must lie within epochs.window_s, {first:g} to {last:g} seconds")
            if end - start < 0.0299:
                raise ValueError(f"{name} must leave a window of at least 0.03 seconds")
        if last - first > 60:
            raise ValueError("epochs.window_s is in seconds, and may span 60 at most")
        return self
