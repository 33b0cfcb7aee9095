"""Train the live decoder, on epochs from the same causal path that it will meet."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.decoding import splits
from facecar.analysis.decoding.matched_filter import MatchedFilter
from facecar.analysis.decoding.models import decoding_window
from facecar.analysis.decoding.scores import outcome_of
from facecar.analysis.errors import AnalysisError
from facecar.analysis.identity import identify, read_or_pass, require_paradigm, usable
from facecar.analysis.live.causal import STEP_S, CausalRules
from facecar.analysis.live.model import LiveModel, Training
from facecar.analysis.live.offline import as_it_is_live, causal_epochs, eeg_names
from facecar.analysis.live.settings import LiveSettings
from facecar.analysis.preprocessing import joining
from facecar.analysis.readers.codes import EventNames, normal_code
from facecar.analysis.recipe import recipe_for
from facecar.analysis.recording import Flags, Floats, Recording
from facecar.analysis.settings import AnalysisSettings

FEWEST_PER_CLASS = 4
_PARTS = 5
_SEGMENTS_APART_S = 1e6


def train(
    files: Sequence[Path], names: EventNames, settings: AnalysisSettings, live: LiveSettings, runs: Collection[int] = ()
) -> LiveModel:
    """On one participant's files: their rightly answered trials of these runs, or of all."""
    recipe = recipe_for(settings, names)
    if len(classes := recipe.decoded) < 2:
        raise AnalysisError("A decoder needs two classes. Name both, as in --event target=2 --event standard=1.")
    with reproducibly():
        found = {path: read_or_pass(path, names, as_it_is_live(settings.reading)) for path in files}
        name = identify("", found, settings.reading).name
        recordings = usable(found, settings)
        recordings[0].require_continuous("Training a live model")
        if not names:
            require_paradigm(found, settings.paradigm, classes)
        trials = joining.joined_trials(recordings)
        rules = CausalRules(
            rate_hz=recordings[0].segments[0].rate,
            highpass_hz=live.highpass_hz,
            lowpass_hz=live.lowpass_hz,
            mains_hz=settings.filters.mains_hz,
            window_s=decoding_window(bool(trials.reindex(columns=["rt_s"]).notna().any(axis=None)), settings),
        )
        used, epochs = _examples(recordings, trials, _is_usable(trials, classes, runs), rules)
        truth = (used["label"] == classes[0]).to_numpy()
        if min(counts := (int(truth.sum()), int((~truth).sum()))) < FEWEST_PER_CLASS:
            raise AnalysisError(
                f"{files[0]}: training needs {FEWEST_PER_CLASS} usable epochs of each class, and there are {counts[0]} "
                f"of {classes[0]} and {counts[1]} of the rest. Give more runs, or longer ones."
            )
        fitted, (auc, threshold) = MatchedFilter(epochs, truth[None], STEP_S), _held_out(epochs, truth, used, rules)
    middle, limits, weights, bias = fitted.as_linear()
    return LiveModel(
        paradigm=settings.paradigm,
        participant=name,
        simulated=recordings[0].simulated,
        classes=(classes[0], " or ".join(classes[1:])),
        codes=[normal_code(code) for code in names or [*recipe.codes, *recipe.classes]],
        event_names=dict(names),
        training=Training(files=[*used["file"].unique()], runs=used["run"].unique().tolist(), epochs=counts, auc=auc),
        rules=rules,
        channels=eeg_names(recordings[0]),
        bias=bias - threshold,
        middle=middle.tolist(),
        limits=limits.tolist(),
        weights=weights.tolist(),
    )


def _is_usable(trials: pd.DataFrame, classes: Sequence[str], runs: Collection[int]) -> pd.Series:
    is_usable = trials["label"].isin(classes) & trials["run"].isin(runs or trials["run"])
    is_usable &= trials["correct"].eq(1) if "correct" in trials else True
    return is_usable & ~trials.reindex(columns=["replaced"])["replaced"].eq(True)


def _examples(
    recordings: Sequence[Recording], trials: pd.DataFrame, is_usable: pd.Series, rules: CausalRules
) -> tuple[pd.DataFrame, Floats]:
    channels, rows, epochs, first_row = eeg_names(recordings[0]), [], [], 0
    for one in recordings:
        if set(eeg_names(one)) != set(channels) or one.segments[0].rate != rules.rate_hz:
            raise AnalysisError(
                f"{one.path}: has another montage or rate than {recordings[0].path.name}. Leave it out."
            )
        for row, epoch in causal_epochs(one, rules, channels):
            if is_usable[first_row + row]:
                rows.append(first_row + row)
                epochs.append(epoch)
        first_row += len(one.trials)
    return trials.loc[rows], np.array(epochs)


def _held_out(epochs: Floats, truth: Flags, trials: pd.DataFrame, rules: CausalRules) -> tuple[float | None, float]:
    """The AUC, and the score midway between the classes. On its own training epochs a model would overstate both."""
    steps = ((trials["segment"] * _SEGMENTS_APART_S + trials["onset_s"]) / STEP_S).round().astype(int)
    split, scores = splits.in_time(trials.assign(sample=steps), len(rules.times), _PARTS), np.full(len(truth), np.nan)
    for fold in split.folds:
        if min(np.bincount(truth[fold.train], minlength=2)) > 1:
            scores[fold.test] = MatchedFilter(epochs[fold.train], truth[None, fold.train], STEP_S)(epochs[fold.test])[0]
    known = ~np.isnan(scores)
    if not (outcome := outcome_of(scores[None, known], truth[None, known], split.cells[known])):
        return None, 0.0
    return float(outcome.aucs[0]), float(scores[known & truth].mean() + scores[known & ~truth].mean()) / 2
