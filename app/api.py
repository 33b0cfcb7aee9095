"""The analysis for Python scripts. It takes and returns MNE objects and data frames, and changes none of its inputs.

The names in `__all__` are facecar's public ones, and keep working in later releases. No other is.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import mne
import pandas as pd

from facecar import study_file
from facecar.acquisition.errors import AcquisitionError
from facecar.analysing import inputs_and_settings, names_in_epochs, parse_events
from facecar.analysis import continuous, participant, pipeline, recipe
from facecar.analysis.computing.runner import Runner
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.computing.workers import default_jobs
from facecar.analysis.concealed.settings import ConcealedAnalysis
from facecar.analysis.decoding.evaluation import decoding_table, evaluate
from facecar.analysis.decoding.examples import Examples
from facecar.analysis.decoding.feature_models import Lda, Perceptron
from facecar.analysis.decoding.genetic import GeneticSelection
from facecar.analysis.decoding.hmm import HmmPair
from facecar.analysis.decoding.rbf import RbfNetwork
from facecar.analysis.decoding.svm import FriedmanSvm, Svm
from facecar.analysis.decoding.wave_models import ErpEnsemble, ShrinkageLda, XdawnTangent
from facecar.analysis.emotion.settings import EmotionAnalysis
from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.erp import SmoothedEpochs
from facecar.analysis.errors import AnalysisError
from facecar.analysis.nonlinear.measures import correlation_dimension, lyapunov_exponent, synchronization_likelihood
from facecar.analysis.oddball.settings import OddballAnalysis
from facecar.analysis.peaks import peak_table
from facecar.analysis.preprocessing import steps
from facecar.analysis.preprocessing.epoching import KEPT
from facecar.analysis.readers.assembly import assemble
from facecar.analysis.readers.formats import main_file, read_recording
from facecar.analysis.readers.mne_files import contents_of
from facecar.analysis.recording import available
from facecar.analysis.result_tables import result_tables
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.speller.settings import SpellerAnalysis
from facecar.analysis.statistics.feature_tests import run_feature_tests
from facecar.errors import UsageError

__all__ = [
    "AnalysisError",
    "AnalysisSettings",
    "ConcealedAnalysis",
    "EmotionAnalysis",
    "ErpEnsemble",
    "FriedmanSvm",
    "GeneticSelection",
    "HmmPair",
    "Lda",
    "OddballAnalysis",
    "Perceptron",
    "RbfNetwork",
    "ShrinkageLda",
    "SpellerAnalysis",
    "Svm",
    "XdawnTangent",
    "analyze",
    "correlation_dimension",
    "decode",
    "feature_tests",
    "features",
    "load_settings",
    "lyapunov_exponent",
    "peaks",
    "preprocess",
    "read_raw",
    "synchronization_likelihood",
]

_File = str | PathLike[str]
_Events = Mapping[str, object]
"""Each class's marker code, or a list of them. The first class is the one to detect."""
_DEFAULTS = AnalysisSettings()


@contextmanager
def _one_kind_of_error() -> Iterator[None]:
    try:
        yield
    except (AcquisitionError, UsageError) as error:
        raise AnalysisError(str(error)) from error


@_one_kind_of_error()
def load_settings(path: _File) -> AnalysisSettings:
    """The [analysis] part of a study file."""
    return study_file.load_settings(Path(path)).analysis


@_one_kind_of_error()
def analyze(
    paths: _File | Sequence[_File],
    out: _File,
    events: _Events | None = None,
    settings: AnalysisSettings | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: _File | None = None,
    paradigm: str | None = None,
) -> dict[str, pd.DataFrame]:
    """What `facecar analyze` does. Returns the tables that it writes, by name, `notes` and `cautions`."""
    inputs, own = inputs_and_settings(_paths(paths), None, paradigm)
    if (settings := settings or own).paradigm != (paradigm or settings.paradigm):
        raise AnalysisError(f"The settings are for {settings.paradigm}, not {paradigm}. Leave out one of the two.")
    resources = pipeline.Resources(jobs, scheduler, None if cache is None else Path(cache))
    chosen = _recipe(events, settings) if events else recipe.recipe_for(settings, names_in_epochs(inputs, settings))
    outcome = pipeline.analyze(inputs, Path(out), chosen, settings, resources=resources)
    notes = pd.DataFrame({"note": [caution.text for caution in outcome.cautions] + outcome.notes})
    cautions = pd.DataFrame(map(asdict, outcome.cautions), columns=["name", "text"])
    return (result_tables(outcome.results) if outcome.results else {}) | {"notes": notes, "cautions": cautions}


@_one_kind_of_error()
def read_raw(
    paths: _File | Sequence[_File], events: _Events | None = None, settings: AnalysisSettings = _DEFAULTS
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """One participant's files as one Raw with dropouts as bad spans, and the trials with their `onset` in it."""
    names = _recipe(events, settings).event_names
    with reproducibly():
        recordings = [read_recording(main_file(path), names, settings.reading) for path in _paths(paths)]
        for recording in recordings:
            recording.require_continuous("read_raw")
        joined = continuous.join(recordings)
    cautions = [caution.text for recording in recordings for caution in recording.cautions]
    joined.trials.attrs["notes"] = cautions + [note for recording in recordings for note in recording.notes]
    return joined.raw, joined.trials


@_one_kind_of_error()
def preprocess(
    raw: mne.io.BaseRaw, trials: pd.DataFrame | _Events, settings: AnalysisSettings = _DEFAULTS, name: str = ""
) -> tuple[mne.BaseEpochs, pd.DataFrame]:
    """The kept epochs, and every trial with its `fate`. `name` selects that participant's overrides.

    `trials` is a table with `onset` in seconds from the first sample and `label`, or names for the Raw's events.
    """
    if isinstance(trials, pd.DataFrame):
        if not {"onset", "label"} <= set(trials):
            raise AnalysisError("The trials need the columns `onset`, in seconds, and `label`.")
        numbers = {"run": 1, "trial": range(1, len(trials) + 1)}
        wanted = trials.rename(columns={"onset": "time"}).assign(**{n: numbers[n] for n in numbers if n not in trials})
        classes = sorted(set(trials["label"]))
    else:
        wanted, classes = _recipe(trials, _DEFAULTS).event_names, list(trials)
    with reproducibly():
        recording = assemble(contents_of(raw, Path("raw")), wanted, settings.reading)
        if settings.lag_ms != "recorded":  # In place of the lag that the onsets hold.
            offsets_s = recording.trials.get("trigger_offset_s", pd.Series([0.0])).dropna()
            # The setting counts from the logged marker, and onsets from triggers have come part of that way.
            lag_s = settings.lag_ms / 1000 - (offsets_s.median() if settings.lag_ms and len(offsets_s) else 0)
            recording.trials["onset_s"] += lag_s - recording.trials.get("lag_s", 0)
        data = steps.preprocess([recording], classes, settings, overrides=settings.overrides_for(name))
        epochs = data.kept().to_mne()
    cautions = [caution.text for caution in data.cleaning.cautions]
    data.trials.attrs["notes"] = [*cautions, *data.cleaning.notes, data.cleaning.ica.account]
    return epochs, data.trials


def features(epochs: mne.BaseEpochs, settings: AnalysisSettings = _DEFAULTS) -> pd.DataFrame:
    """Those of the settings' paradigm, with a row for each epoch and channel. By default, the thesis's 26."""
    channels = participant.narrow(settings.features.channels, epochs.info, "", may_use_all=True)[0]
    with reproducibly():
        return _recipe(None, settings).method.features(EpochSet.of(_with_trials(epochs)), channels, settings)


def peaks(epochs: mne.BaseEpochs, settings: AnalysisSettings = _DEFAULTS) -> pd.DataFrame:
    """The N170 and P300 of each class, and of each face/car condition if the metadata has `condition`."""
    _require_erps(settings)
    smoothed = SmoothedEpochs.of(EpochSet.of(_with_trials(epochs)), settings.erp.lowpass_hz)
    n170, p300 = (available(names, epochs.info) for names in (settings.erp.channels, settings.erp.p300_channels))
    classes = list(smoothed.trials["label"].unique())
    return peak_table(
        smoothed, participant.components(n170, p300, settings), classes, _recipe(None, _DEFAULTS).conditions
    )


def feature_tests(
    tables: Mapping[str, pd.DataFrame], classes: Sequence[str] = ("face", "car")
) -> dict[str, pd.DataFrame]:
    """`normality`, `friedman` and `dunn_sidak`, from each participant's `features`."""
    joined = pd.concat([table.assign(participant=name) for name, table in tables.items()], ignore_index=True)
    _require_classes(classes, joined["label"])
    tests = run_feature_tests(joined, classes, _recipe(None, _DEFAULTS).conditions)
    return {"normality": tests.normality, "friedman": tests.friedman, "dunn_sidak": tests.pairwise}


def decode(
    epochs: mne.BaseEpochs | Mapping[str, mne.BaseEpochs],
    target: str | None = None,
    settings: AnalysisSettings = _DEFAULTS,
    *,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Every model's scores at telling `target` from the other classes, for one participant or several by name.

    By default that is the paradigm's first class, such as "face".
    """
    _require_erps(settings)
    examples, own_recipe = [], _recipe(None, settings)
    target = own_recipe.classes[0] if target is None else target
    for name, own in (epochs if isinstance(epochs, Mapping) else {"sub-unnamed": epochs}).items():
        labelled = _with_trials(own)
        _require_classes([target], labelled.metadata["label"])
        smoothed = SmoothedEpochs.of(EpochSet.of(labelled), settings.erp.lowpass_hz)
        found = Examples.of(name, smoothed, features(labelled, settings), settings)
        examples.append(found.of_classes(list({*found.trials["label"]} - {*own_recipe.apart} | {target})))
    with reproducibly(), Runner(jobs=default_jobs() if jobs is None else jobs) as runner:
        return decoding_table(evaluate(examples, target, settings, runner, own_recipe.method.models(settings)))


def _paths(paths: _File | Sequence[_File]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def _recipe(events: _Events | None, settings: AnalysisSettings) -> recipe.Recipe:
    listed = {name: codes if isinstance(codes, list | tuple) else [codes] for name, codes in (events or {}).items()}
    return recipe.recipe_for(
        settings, parse_events([f"{name}={code}" for name, codes in listed.items() for code in codes])
    )


def _with_trials(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """Epochs that were cut elsewhere get the columns that ours have. Mixed images are left out."""
    with reproducibly():
        copy = epochs.copy().load_data()
        names = {code: name for name, code in copy.event_id.items()}
        # Events count samples at the rate at which the epochs were cut, which resampling them does not change.
        samples = copy.events[:, 0] * copy.info["sfreq"] // getattr(copy, "_raw_sfreq", copy.info["sfreq"])
        columns = {"run": 1, "trial": range(1, len(copy) + 1), "label": [names[code] for code in copy.events[:, 2]]}
        own = pd.DataFrame(index=range(len(copy))) if copy.metadata is None else copy.metadata
        copy.metadata = own.assign(sample=samples.astype(int), **{n: columns[n] for n in columns if n not in own})
        return copy[own["fate"].eq(KEPT).to_numpy()] if "fate" in own else copy


def _require_classes(classes: Sequence[str], labels: pd.Series) -> None:
    if absent := [name for name in classes if name not in set(labels)]:
        raise AnalysisError(f"No epoch is a {absent[0]}. Name one of {', '.join(map(str, labels.unique()))}.")


def _require_erps(settings: AnalysisSettings) -> None:
    if not settings.has_erps:
        raise AnalysisError(f"The {settings.paradigm} study has no ERPs. Its scores come from `analyze`.")
