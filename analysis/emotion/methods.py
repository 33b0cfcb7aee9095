"""The emotion study's sentences for the methods paragraph."""

from collections.abc import Sequence

from facecar.acquisition.sensors import KINDS, PULSE, TITLES
from facecar.analysis.emotion.body_features import SMOOTHING_S
from facecar.analysis.emotion.eeg_features import APART, RATE_HZ
from facecar.analysis.emotion.people import Person
from facecar.analysis.emotion.settings import EmotionAnalysis
from facecar.analysis.recording import BODY_RATE_HZ
from facecar.analysis.report.wording import listed


def emotion_methods(people: Sequence[Person], settings: EmotionAnalysis) -> list[str]:
    rules, genetic, count = settings.study, settings.genetic, sum(one.has_laplacian for one in people)
    whose = "" if count == len(people) else f" in {count} of the {len(people)} participants"
    delay = f"a delay of {rules.delay} samples" if rules.delay else "a delay by mutual information"
    dimension = f"{rules.dimension} dimensions" if rules.dimension else "a dimension by false nearest neighbours"
    kinds = [kind for kind in KINDS if any(kind in one.courses for one in people)]
    body = (
        f"{listed(f'{TITLES[kind]} ({SMOOTHING_S[kind]:g} s)' for kind in kinds).capitalize()} were put on the EEG's "
        f"time axis at {BODY_RATE_HZ} Hz and smoothed by moving averages of those lengths"
        f"{', and heartbeats were found with NeuroKit2' * (PULSE in kinds)}."
    )
    return [
        *([f"A spherical-spline surface Laplacian was taken{whose}."] if count else []),
        f"The EEG from 0 to {settings.epochs.window_s[1]:g} s was filtered to {rules.band_hz[0]:g}–"
        f"{rules.band_hz[1]:g} Hz and taken at {RATE_HZ} Hz. Each channel gave six statistical features, Katz's "
        f"dimension, the correlation dimension and the largest Lyapunov exponent ({delay}, {dimension}, neighbours at "
        f"least {APART} samples apart), and up to six regions gave their band power.",
        *([body] if kinds else []),
        f"By the ratings, a trial was calm below an arousal of {rules.excited_from}, and otherwise positive or "
        "negative by its valence.",
        f"Within each participant and fold, synchronization likelihood (reference level {rules.reference:g}) chose "
        f"{rules.channels} channels. The model fixed beforehand was ridge LDA; its p comes from retraining on "
        f"{settings.permutations} shuffles, with Holm's correction over the sets of signals.",
        f"LDA and QDA with shrinkage, KNN (k = {rules.neighbours}) and a Gaussian SVM followed a selection of "
        f"features by mutual information ({rules.features}) or by a genetic algorithm (population "
        f"{genetic.population}, {genetic.generations} generations, crossover {genetic.crossover:g}, mutation "
        f"{genetic.mutation:g}).",
        "Scaling and all selection used training trials alone; preprocessing ran once, blind to the classes.",
    ]
