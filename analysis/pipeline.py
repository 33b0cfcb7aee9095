"""From files to the report."""

from collections.abc import Sequence
from pathlib import Path

from facecar.analysis.cohort import Progress, for_each_participant
from facecar.analysis.outputs import FIGURES, TABLES, replacing_outputs
from facecar.analysis.participant import Participant, measure
from facecar.analysis.preprocessing.epoching import KEPT, NO_RIGHT_ANSWER
from facecar.analysis.preprocessing.steps import Announce, Preprocessed, preprocess
from facecar.analysis.provenance import provenance_json, reproducibly
from facecar.analysis.readers.mne_files import SIMULATED
from facecar.analysis.recipe import Recipe
from facecar.analysis.recording import Recording
from facecar.analysis.report.methods import methods_paragraph
from facecar.analysis.report.page import render_report
from facecar.analysis.result_tables import result_tables
from facecar.analysis.results import Results, results_of
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.summary import results_json
from facecar.analysis.tables import write_table

REPORT_NAME = "report.html"


def analyze(
    paths: Sequence[Path],
    out: Path,
    recipe: Recipe,
    settings: AnalysisSettings,
    progress: Progress = lambda step, done: None,
    until_epochs: bool = False,
) -> Results:
    """With `until_epochs`, only epochs, trial tables and provenance are written, and the results hold only notes."""

    def clean(name: str, recordings: list[Recording], announce: Announce) -> Preprocessed:
        return preprocess(recordings, recipe.classes, settings, announce, settings.overrides_for(name))

    def to_epochs(name: str, recordings: list[Recording], announce: Announce) -> list[str]:
        data = clean(name, recordings, announce)
        _save_epochs(name, data, folder)
        return [f"{name}: {note}" for note in data.cleaning.notes]

    def to_measures(name: str, recordings: list[Recording], announce: Announce) -> Participant:
        data = clean(name, recordings, announce)
        announce("ERPs and features")
        one = measure(name, recordings, data, recipe, settings)
        _save_epochs(name, data, folder)
        write_table(one.features.assign(simulated=one.simulated), folder / f"{name}_features.tsv")
        return one

    with reproducibly(), replacing_outputs(out) as folder:
        if until_epochs:
            cut = for_each_participant(paths, recipe.event_names, settings, progress, to_epochs)
            notes = cut.failure_notes + cut.notes + [note for own in cut.done.values() for note in own]
            results, files = Results([], recipe, settings, notes, cut.failures), cut.files
        else:
            cohort = for_each_participant(paths, recipe.event_names, settings, progress, to_measures)
            results, files = results_of(cohort, recipe, settings, lambda step: progress(step, 1.0)), cohort.files
            progress("report", 1.0)
            _save_results(results, folder)
        (folder / "provenance.json").write_bytes(provenance_json(files, recipe.event_names, settings))
    return results


def _save_epochs(name: str, data: Preprocessed, folder: Path) -> None:
    epochs = data.with_fates(KEPT, NO_RIGHT_ANSWER)
    if data.trials["simulated"].any():
        epochs.info["description"] = SIMULATED
    epochs.save(folder / f"{name}-epo.fif")
    write_table(data.trials, folder / f"{name}_trials.tsv")


def _save_results(results: Results, folder: Path) -> None:
    tables, methods = result_tables(results), methods_paragraph(results)
    for name, table in tables.items():
        write_table(table, folder / TABLES / f"{name}.tsv")
    (folder / "results.json").write_bytes(results_json(results))
    (folder / "methods.txt").write_text(methods + "\n", encoding="utf-8")
    (folder / REPORT_NAME).write_text(render_report(results, tables, methods, folder / FIGURES), encoding="utf-8")
