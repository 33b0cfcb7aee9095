"""From files to the report."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from facecar.analysis.cohort import for_each_participant
from facecar.analysis.computing.cache import Cache
from facecar.analysis.computing.runner import Progress, Runner
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.computing.workers import default_jobs
from facecar.analysis.outputs import CACHE, replacing_outputs
from facecar.analysis.participant_steps import analyse_participant
from facecar.analysis.provenance import provenance_json
from facecar.analysis.recipe import Recipe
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
            work = partial(analyse_participant, recipe, settings, draft, until_epochs)
            cohort = for_each_participant(paths, settings, runner, work)
            for one in cohort.done.values():
                draft.files.update(one.outputs)
            notes = cohort.all_notes + [f"{name}: {note}" for name, one in cohort.done.items() for note in one.notes]
            if not until_epochs:
                from facecar.analysis.group_steps import analyse_group  # Its libraries take a second to load.

                results = analyse_group(cohort, recipe, settings, draft, runner)
        checksums = {file: sha for one in cohort.done.values() for file, sha in one.checksums.items()}
        provenance = draft.files["provenance.json"] = draft.new_folder() / "provenance.json"
        provenance.write_bytes(provenance_json(checksums, recipe.event_names, settings, cache))
    cache.prune(started)
    return Outcome(results.all_notes if results else notes, results, cache)
