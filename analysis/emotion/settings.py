"""The emotion study's defaults and rules."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from facecar.acquisition.settings import SensorChoices
from facecar.analysis.settings import AnalysisSettings, DecodingSettings, EpochSettings, Range, ReadingSettings, Section

SHORTEST_S = 4


class BodyReading(SensorChoices, ReadingSettings):
    """For files that do not explain themselves. A sitting of facecar's knows its own sensors."""


class LongEpochs(EpochSettings):
    """Cutting trials and rejecting some. Features are taken from the first picture's onset to the end of window_s."""

    unused: ClassVar[tuple[str, ...]] = ("blink_uv", "eog_uv", "blink_window_s")  # Nearly every trial has a blink.
    is_whole_trial: ClassVar[bool] = True

    window_s: Range = (-1.0, 12.5)
    blink_uv: float = 0.0


class TrialDecoding(DecodingSettings):
    """Telling the classes apart from single trials."""

    unused: ClassVar[tuple[str, ...]] = tuple(set(DecodingSettings.model_fields) - {"blocks", "refits", "refits_each"})


class EmotionRules(Section):
    """The study's own method. The EEG's features are computed at 256 Hz."""

    band_hz: Range = (4.0, 45.0)
    """The EEG's band."""
    laplacian: bool = True
    """Take the surface Laplacian first. It needs 16 electrodes with standard names."""
    delay: int = Field(default=4, ge=0, le=16)
    """Of the embedding, in samples. With 0, each trial and channel gets the first minimum of its mutual information."""
    dimension: int = Field(default=5, ge=0, le=16)
    """Likewise. 0 goes by false nearest neighbours."""
    reference: float = Field(default=0.01, ge=0.001, le=0.2)
    """The synchronization likelihood of unrelated channels: the share of states that count as neighbours."""
    channels: int = Field(default=5, ge=1)
    """How many channels it picks in each fold."""
    features: int = Field(default=8, ge=1)
    """How many features mutual information picks in each fold."""
    neighbours: int = Field(default=5, ge=1)
    """Of the KNN."""
    excited_from: int = Field(default=3, ge=2, le=5)
    """By the ratings, a trial is calm below this arousal. From it on, the valence makes it positive or negative."""

    @model_validator(mode="after")
    def _can_be_filtered(self) -> Self:
        if not 0.5 <= self.band_hz[0] < self.band_hz[1] <= 100:
            raise ValueError("band_hz must lie within 0.5 to 100")
        return self


class EmotionAnalysis(AnalysisSettings):
    paradigm: ClassVar[str] = "emotion"
    unused: ClassVar[tuple[str, ...]] = ("erp", "features")

    reading: BodyReading = BodyReading()
    epochs: LongEpochs = LongEpochs()
    decoding: TrialDecoding = TrialDecoding()
    study: EmotionRules = EmotionRules()

    @model_validator(mode="after")
    def _is_long_enough(self) -> Self:
        if self.epochs.window_s[1] < SHORTEST_S:
            raise ValueError(f"epochs.window_s must last until {SHORTEST_S} seconds, to hold a breath and some beats")
        return self
