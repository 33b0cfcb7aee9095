"""From files to the report, one participant at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mne

from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.outputs import replacing_outputs, write_table
from facecar.analysis.participant import Participant, measure
from facecar.analysis.preprocessing.epoching import KEPT, NO_RIGHT_ANSWER
from facecar.analysis.preprocessing.steps import Announce, Preprocessed, preprocess
from facecar.analysis.readers.inputs import find_recordings, read_recording
from facecar.analysis.recipe import Recipe
from facecar.analysis.recording import AppliedLag, Recording
from facecar.analysis.report.page import render_report
from facecar.analysis.results import Results
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.summary import results_json

REPORT_NAME, RESULTS_NAME = "report.html", "results.json"

Progress = Callable[[str, float], None]
"""Told what begins now, and the share of the participants that are done."""


@dataclass(frozen=True)
class _Prepared:
    name: str
    recordings: list[Recording]
    data: Preprocessed
    announce: Announce


def analyze(
    paths: Sequence[Path],
    out: Path,
    recipe: Recipe,
    settings: AnalysisSettings,
    progress: Progress = lambda step, done: None,
    until_epochs: bool = False,
) -> Results:
    """With `until_epochs`, only epochs and trial tables are written, and the results hold only notes."""
    files, notes = find_recordings(paths)
    participants: list[Participant] = []
    with mne.use_log_level("error"), replacing_outputs(out) as folder:
        for one in _prepare_each(files, recipe, settings, progress, notes):
            _save_epochs(one, folder)
            if until_epochs:
                notes += [f"{one.name}: {note}" for note in one.data.cleaning.notes]
            else:
                participants.append(measure(one.name, one.recordings, one.data, recipe, settings, one.announce))
                features = participants[-1].features.assign(simulated=participants[-1].simulated)
                write_table(features, folder / f"{one.name}_features.tsv")
        results = Results(participants, recipe, settings, notes)
        if not until_epochs:
            progress("report", 1.0)
            (folder / RESULTS_NAME).write_bytes(results_json(results))
            (folder / REPORT_NAME).write_text(render_report(results), encoding="utf-8")
    return results


def _prepare_each(
    files: dict[str, list[Path]], recipe: Recipe, settings: AnalysisSettings, progress: Progress, notes: list[str]
) -> Iterator[_Prepared]:
    """Whatever holds no usable trial is passed over with a note, unless that leaves nothing."""
    empty: list[NoTrialsError] = []
    kinds: dict[bool, Path] = {}
    names: set[str] = set()
    for position, (label, paths) in enumerate(files.items()):

        def announce(step: str, label: str = label, done: float = position / len(files)) -> None:
            progress(f"sub-{label}: {step}" if label else step, done)

        announce("reading")
        recordings = _read_each(paths, recipe, empty)
        if not recordings:
            continue
        if settings.lag_ms != "recorded":
            lag = AppliedLag(settings.lag_ms, None, "the analysis's settings")
            recordings = [replace(recording, lag=lag) for recording in recordings]
        _require_one_kind(recordings, kinds)
        name = _name(label, recordings, names)
        try:
            data = preprocess(recordings, recipe.classes, settings, announce)
        except NoTrialsError as error:
            empty.append(error)
            continue
        names.add(name.lower())
        yield _Prepared(name, recordings, data, announce)
    if not names:
        raise empty[-1]
    notes += [f"Left out: {error}" for error in empty]


def _read_each(paths: Sequence[Path], recipe: Recipe, empty: list[NoTrialsError]) -> list[Recording]:
    recordings = []
    for path in paths:
        try:
            recordings.append(read_recording(path, recipe.event_names))
        except NoTrialsError as error:
            empty.append(error)
    return recordings


def _require_one_kind(recordings: Sequence[Recording], kinds: dict[bool, Path]) -> None:
    kinds.update({recording.simulated: recording.path for recording in recordings})
    if len(kinds) > 1:
        raise AnalysisError(
            f"{kinds[True]}: is simulated, but {kinds[False].name} is real, and the two are never pooled. "
            "Analyse them apart."
        )


def _name(label: str, recordings: Sequence[Recording], taken: set[str]) -> str:
    recorded = {recording.participant: recording.path for recording in recordings if recording.participant}
    if len(recorded) > 1:
        raise AnalysisError(
            f"{' and '.join(map(str, recorded.values()))}: were recorded from different participants "
            f"({', '.join(recorded)}). Put each participant's files in a folder of their own, such as sub-01."
        )
    name = f"sub-{label or ''.join(filter(str.isalnum, next(iter(recorded), ''))) or 'unnamed'}"
    if name.lower() in taken:
        raise AnalysisError(f"{recordings[0].path}: also belongs to {name}. Put it with that participant's files.")
    return name


def _save_epochs(prepared: _Prepared, folder: Path) -> None:
    epochs = prepared.data.with_fates(KEPT, NO_RIGHT_ANSWER)
    if any(recording.simulated for recording in prepared.recordings):
        epochs.info["description"] = "Simulated data"
    epochs.save(folder / f"{prepared.name}-epo.fif")
    write_table(prepared.data.trials, folder / f"{prepared.name}_trials.tsv")
