"""The way from all participants' measures to the results and the report."""

from dataclasses import replace
from pathlib import Path

from facecar.analysis.cohort import Cohort
from facecar.analysis.computing.cache import key_of
from facecar.analysis.computing.runner import Runner
from facecar.analysis.outputs import FIGURES, REPORT_NAME, TABLES, Draft
from facecar.analysis.participant_steps import Analysed
from facecar.analysis.recipe import Recipe
from facecar.analysis.recording import Account
from facecar.analysis.report.methods import methods_paragraph
from facecar.analysis.report.page import render_report
from facecar.analysis.result_tables import result_tables
from facecar.analysis.results import Results, results_of
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.summary import results_json
from facecar.analysis.tables import versioned, write_table


def analyse_group(
    cohort: Cohort[Analysed],
    accounts: list[Account],
    recipe: Recipe,
    settings: AnalysisSettings,
    draft: Draft,
    runner: Runner,
) -> Results:
    """Compute the group's results, and write the report with its tables."""
    people = {name: one.measures for name, one in cohort.done.items() if one.measures}
    measured = Cohort(people, cohort.failures, cohort.notes)
    key = key_of("results", [one.key for one in cohort.done.values()], cohort.all_notes, recipe, settings)
    found = runner.cache.through(key, lambda: replace(results_of(measured, recipe, settings, runner), participants=[]))
    results = replace(found, participants=list(people.values()), accounts=accounts, cautions=cohort.cautions)
    report_key = key_of("report", key, accounts, cohort.cautions)
    draft.files.update(draft.written(runner.cache, report_key, lambda folder: _save(results, folder, runner)))
    return results


def _save(results: Results, folder: Path, runner: Runner) -> None:
    tables, methods = result_tables(results), methods_paragraph(results)
    report = render_report(results, tables, methods, folder / FIGURES, runner)
    for name, table in tables.items():
        write_table(versioned(table), folder / TABLES / f"{name}.tsv")
    (folder / "results.json").write_bytes(results_json(results))
    (folder / "methods.txt").write_text(methods + "\n", encoding="utf-8")
    (folder / REPORT_NAME).write_text(report, encoding="utf-8")
