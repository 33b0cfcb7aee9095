"""A study's own method, of ERPs or of whole trials."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from facecar.analysis.chapter import Chapter
from facecar.analysis.computing.runner import Runner
from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.features import feature_table
from facecar.analysis.preprocessing.steps import Preprocessed
from facecar.analysis.settings import AnalysisSettings

if TYPE_CHECKING:
    from facecar.analysis.decoding.models import Model
    from facecar.analysis.participant import Participant
    from facecar.analysis.results import Results


@dataclass(frozen=True)
class Method:
    """This one is the thesis's, and a companion study overrides what it does otherwise.

    It holds no settings, so that each step's key has only those that the step declares.
    """

    feature_settings: ClassVar[tuple[str, ...]] = ("features",)
    """What measuring a participant may read, besides what the ERPs need."""

    def features(self, epochs: EpochSet, channels: list[str], settings: AnalysisSettings) -> pd.DataFrame:
        """A row for each epoch and channel."""
        return feature_table(epochs, channels, settings.features)

    def models(self, settings: AnalysisSettings) -> "list[Model]":
        """They run beside the headline on its splits, and before those that the settings choose."""
        return []

    def is_control(self, participant: "Participant", settings: AnalysisSettings) -> bool:
        """Whether the classes are not expected to differ in this person."""
        return False

    def chapter(self, results: "Results", runner: Runner) -> Chapter | None:
        return None


class TrialMethod(Method, ABC):
    """For trials of many seconds, which have no ERP. It takes over from the clean epochs to the scores."""

    @abstractmethod
    def measure(self, about: "Participant", data: Preprocessed, settings: AnalysisSettings) -> "Participant":
        """Adds the features and examples to what is known of a participant."""

    @abstractmethod
    def compare(self, results: "Results", runner: Runner) -> "Results":
        """Adds the decodings and the chapter."""
