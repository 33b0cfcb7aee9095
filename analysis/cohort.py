"""Work on each participant apart, so that a bad one is reported and the rest go on."""

import errno
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from facecar.acquisition.errors import AcquisitionError
from facecar.analysis.computing.cache import Cache
from facecar.analysis.computing.entries import NotCachedError
from facecar.analysis.computing.runner import Runner
from facecar.analysis.errors import AnalysisError, MixedKindsError, OverrideError
from facecar.analysis.identity import Identity, require_one_kind
from facecar.analysis.readers.inputs import find_recordings
from facecar.analysis.settings import AnalysisSettings, bare_id

Done = TypeVar("Done")
Work = Callable[[str, Sequence[Path], Cache], tuple[Identity, Done]]
"""Takes the label that the files' names give, and the files."""


@dataclass(frozen=True)
class Cohort(Generic[Done]):
    done: dict[str, Done] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """Why each of the other participants was left out."""
    notes: list[str] = field(default_factory=list)

    @property
    def all_notes(self) -> list[str]:
        return [f"{name} is left out. {cause}" for name, cause in self.failures.items()] + self.notes


def for_each_participant(
    paths: Sequence[Path], settings: AnalysisSettings, runner: Runner, work: Work[Done]
) -> Cohort[Done]:
    """If nobody is left, the first failure is raised."""
    files, notes = find_recordings(paths)
    cohort: Cohort[Done] = Cohort(notes=notes)
    kinds: dict[bool, Path] = {}
    errors = []
    jobs = (partial(_attempt, work, label, own) for label, own in files.items())
    outcomes = runner.run("participants", jobs, len(files), says_count=True)
    for (label, own), outcome in zip(files.items(), outcomes, strict=True):
        if isinstance(outcome, tuple):
            identity, done = outcome
            require_one_kind(kinds := kinds | identity.kinds)
            if identity.name.lower() not in map(str.lower, cohort.done):
                cohort.done[identity.name] = done
                notes += identity.notes
                continue
            outcome = second_of_a_name(own[0], identity.name)
        cohort.failures[f"sub-{label or 'unnamed'}"] = str(outcome)
        errors.append(outcome)
    if errors and not cohort.done:
        others = len(errors) - 1
        raise AnalysisError(f"{errors[0]} The {others} other participant(s) failed too.") if others else errors[0]
    known = {bare_id(name) for name in (*cohort.done, *cohort.failures)}
    notes += [
        f"The overrides for {n} were not used: no such participant."
        for n in settings.overrides
        if bare_id(n) not in known
    ]
    return cohort


def second_of_a_name(file: Path, name: str) -> AnalysisError:
    return AnalysisError(f"{file}: also belongs to {name}. Put it with that participant's files.")


def _attempt(work: Work[Done], label: str, files: Sequence[Path], cache: Cache) -> tuple[Identity, Done] | Exception:
    try:
        return work(label, files, cache)
    except (MixedKindsError, NotCachedError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        return _explained(error, files[0])


def _explained(error: Exception, file: Path) -> Exception:
    """A new error, since the old one's traceback holds on to the participant's signals."""
    if isinstance(error, OverrideError):
        return AnalysisError(f"{file}: {error}")
    if isinstance(error, AnalysisError | AcquisitionError):
        return type(error)(str(error))
    if isinstance(error, OSError) and error.strerror:
        return AnalysisError(f"{error.filename or file}: {error.strerror}. Check the path and its permissions.")
    place = traceback.extract_tb(error.__traceback__)[-1]
    return AnalysisError(
        f"{file}: could not be analysed ({type(error).__name__}: {str(error)[:200]}, at {Path(place.filename).name}, "
        f"line {place.lineno}). Look at it with `facecar inspect`; if it is sound, this is a fault in facecar."
    )
