"""Emotion from the EEG and the body's signals, after Khalili and Moradi."""

from dataclasses import replace

import pandas as pd

from facecar.analysis.computing.runner import Runner
from facecar.analysis.emotion.chapter import emotion_chapter
from facecar.analysis.emotion.eeg_features import eeg_features
from facecar.analysis.emotion.evaluation import evaluate
from facecar.analysis.emotion.people import Person, long_table, measure_person
from facecar.analysis.emotion.settings import EmotionAnalysis
from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.errors import AnalysisError
from facecar.analysis.method import TrialMethod
from facecar.analysis.participant import Participant
from facecar.analysis.preprocessing.steps import Preprocessed
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.recipe import Recipe
from facecar.analysis.results import Results
from facecar.analysis.settings import AnalysisSettings
from facecar.task.emotion.markers import CATEGORIES, block_code

_FOR_FEATURES = ("band_hz", "laplacian", "delay", "dimension", "reference", "excited_from")


class EmotionMethod(TrialMethod):
    feature_settings = ("epochs.window_s", *(f"study.{name}" for name in _FOR_FEATURES))

    def features(self, epochs: EpochSet, channels: list[str], settings: AnalysisSettings) -> pd.DataFrame:
        """The EEG's, at every good channel. Epochs hold no body signals."""
        assert isinstance(settings, EmotionAnalysis)
        return long_table(epochs.trials, eeg_features(epochs, settings.study).table)

    def measure(self, about: Participant, data: Preprocessed, settings: AnalysisSettings) -> Participant:
        assert isinstance(settings, EmotionAnalysis)
        return measure_person(about, data, settings)

    def compare(self, results: Results, runner: Runner) -> Results:
        settings, people = results.settings, [one for one in results.participants if isinstance(one, Person)]
        assert isinstance(settings, EmotionAnalysis)
        found = evaluate(people, settings, runner)
        return replace(results, decodings=found.decodings, chapter=emotion_chapter(people, found, settings))


def recipe(names: EventNames) -> Recipe:
    if not set(names.values()) <= set(CATEGORIES):
        example = " ".join(f"--event {name}={block_code(name)}" for name in CATEGORIES)
        raise AnalysisError(
            f"The emotion study has only the events {', '.join(CATEGORIES)}. Name them as in {example}."
        )
    return Recipe(CATEGORIES, names, method=EmotionMethod())
