"""From files to the report."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from facecar.analysis.cohort import Cohort, for_each_participant
from facecar.analysis.computing.cache import Cache
from facecar.analysis.computing.runner import Progress, Runner
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.computing.workers import default_jobs
from facecar.analysis.epoch_windows import common_window, fitted_settings
from facecar.analysis.outputs import CACHE, replacing_outputs
from facecar.analysis.participant_steps import Analysed, analyse_participant
from facecar.analysis.provenance import provenance_json
from facecar.analysis.recipe import Recipe
from facecar.analysis.recording import Account, Caution
from facecar.analysis.remarks_of_all import accounts_of, cautions_of, said_once
from facecar.analysis.settings import AnalysisSettings

if TYPE_CHECKING:
    from facecar.analysis.results import Results


@dataclass(frozen=True)
class Resources:
    """Where the work is done and kept. None of this changes a number."""

    jobs: int | None = None
    """By default, as many as the cores and the memory allow."""
    scheduler: str | None = None
    cache: Path | None = None
    """By default a folder among the outputs."""


_DEFAULTS = Resources()


@dataclass(frozen=True)
class Outcome:
    notes: list[str]
    results: "Results | None"
    cache: Cache
    """It tells what was computed and what was reused."""
    accounts: list[Account]
    cautions: list[Caution]


def analyze(
    paths: Sequence[Path],
    out: Path,
    recipe: Recipe,
    settings: AnalysisSettings,
    progress: Progress = lambda step, done: None,
    until_epochs: bool = False,
    resources: Resources = _DEFAULTS,
) -> Outcome:
    """With `until_epochs`, only epochs, trial tables and provenance are written."""
    started, results = time.time(), None
    paths = [path.absolute() for path in paths] if resources.scheduler else paths
    with replacing_outputs(out) as draft:
        cache = Cache.open(resources.cache or out / CACHE)
        jobs = default_jobs() if resources.jobs is None else resources.jobs
        with reproducibly(), Runner(cache, jobs, resources.scheduler, progress) as runner:

            def analyse_all(recipe: Recipe, settings: AnalysisSettings) -> Cohort[Analysed]:
                work = partial(analyse_participant, recipe, settings, draft, until_epochs)
                return for_each_participant(paths, settings, runner, work)

            cohort = analyse_all(recipe, settings)
            fitted_recipe, fitted, fitting_notes = _fitted_to(cohort, recipe, settings)
            if len({(person.covered_s, person.has_conditions) for person in cohort.done.values()}) > 1:
                # Everyone was fitted to their own files, and a group needs them alike.
                cohort = analyse_all(fitted_recipe, fitted)
            cohort = replace(cohort, notes=cohort.notes + fitting_notes, cautions=cautions_of(cohort))
            accounts = accounts_of(cohort)
            for person in cohort.done.values():
                draft.files.update(person.outputs)
            notes = cohort.all_notes + said_once({name: person.notes for name, person in cohort.done.items()})
            if not until_epochs:
                from facecar.analysis.group_steps import analyse_group  # Its libraries take a second to load.

                results = analyse_group(cohort, accounts, fitted_recipe, fitted, draft, runner)
        checksums = {file: sha for one in cohort.done.values() for file, sha in one.checksums.items()}
        provenance = draft.files["provenance.json"] = draft.new_folder() / "provenance.json"
        provenance.write_bytes(provenance_json(checksums, recipe.event_names, settings, cache))
    cache.prune(started)
    return Outcome(results.all_notes if results else notes, results, cache, accounts, cohort.cautions)


def _fitted_to(
    cohort: Cohort[Analysed], recipe: Recipe, settings: AnalysisSettings
) -> tuple[Recipe, AnalysisSettings, list[str]]:
    """Narrow the recipe and the settings to what everyone's files have, with notes on that."""
    fitted, notes = fitted_settings(settings, common_window(person.covered_s for person in cohort.done.values()))
    if all(person.has_conditions for person in cohort.done.values()):
        return recipe, fitted, notes
    notes.append(
        "The events' column condition is kept in the tables, but was not taken for the conditions of facecar's own "
        f"task, since no column {' or '.join(recipe.design)} agrees with it."
    )
    return recipe.without_conditions(), fitted, notes
