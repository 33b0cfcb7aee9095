"""Work on each participant apart, so that a bad one is reported and the rest go on."""

import errno
import traceback
from collections.abc import Callable, Mapping, Sequence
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
from facecar.analysis.readers.inputs import find_inputs
from facecar.analysis.readers.people import Owner
from facecar.analysis.readers.pooling import pooling_remarks, require_one_task
from facecar.analysis.recording import Caution
from facecar.analysis.settings import AnalysisSettings, bare_id
from facecar.analysis.text import first_few

Done = TypeVar("Done")
Work = Callable[[str, Sequence[Path], Cache], tuple[Identity, Done]]
"""Takes the label that the files' names give, and the files."""


@dataclass(frozen=True)
class Cohort(Generic[Done]):
    done: dict[str, Done] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """Why each of the other participants was left out."""
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    """Where files may have been given to the wrong people."""
    owners: dict[Path, Owner] = field(default_factory=dict)
    """Whose each file is, and why."""

    @property
    def all_notes(self) -> list[str]:
        return [f"{name} is left out. {cause}" for name, cause in self.failures.items()] + self.notes


def for_each_participant(
    paths: Sequence[Path], settings: AnalysisSettings, runner: Runner, work: Work[Done]
) -> Cohort[Done]:
    """Do the work for everyone whose recordings are among the paths. If nobody is left, the first failure is raised."""
    inputs = find_inputs(paths, settings.reading)
    files = inputs.by_participant
    done: dict[str, Done] = {}
    failures: dict[str, Exception] = {}
    identities: list[Identity] = []
    kinds: dict[bool, Path] = {}
    analysed: dict[Path, Owner] = {}
    jobs = (partial(_attempt, work, label, their_files) for label, their_files in files.items())
    outcomes = runner.run("participants", jobs, len(files), says_count=True)
    for label, outcome in zip(files, outcomes, strict=True):
        if isinstance(outcome, tuple):
            identity, result = outcome
            kinds |= identity.kinds
            require_one_kind(kinds)
            analysed |= {file: inputs.owners[file] for file in identity.files}
            require_one_task(analysed)
            if identity.name.lower() not in map(str.lower, done):
                done[identity.name] = result
                identities.append(identity)
                continue
            outcome = second_of_a_name(files[label][0], identity.name)
        failures[f"sub-{label or 'unnamed'}"] = outcome
    if failures and not done:
        first, *others = failures.values()
        raise AnalysisError(f"{first} The {len(others)} other participant(s) failed too.") if others else first

    pooling_notes, pooling_cautions = pooling_remarks(
        {identity.name: identity.files for identity in identities},
        inputs.owners,
        confirmed=[identity.name for identity in identities if identity.is_confirmed],
    )
    notes = [
        *inputs.notes,
        *_left_out_notes(identities, inputs.owners),
        *_unused_overrides(settings, [*done, *failures]),
        *pooling_notes,
    ]
    causes = {name: str(error) for name, error in failures.items()}
    return Cohort(done, causes, notes, inputs.cautions + pooling_cautions, inputs.owners)


def _left_out_notes(identities: Sequence[Identity], owners: Mapping[Path, Owner]) -> list[str]:
    """Files that are left out for one reason share a note, such as everyone's resting state."""
    tasks = {owners[file].task for identity in identities for file in identity.files}
    alike: dict[str, list[tuple[str, Path, str]]] = {}
    for identity in identities:
        for file, cause in identity.left_out.items():
            other_task = "" if owners[file].task in tasks else owners[file].task
            alike.setdefault(other_task or cause, []).append((identity.name, file, cause))
    notes = []
    for (name, file, cause), *others in alike.values():
        likewise = f" Likewise left out: {first_few([other.name for _, other, _ in others])}." if others else ""
        notes.append(f"Left out of {name}: {file.name}: {cause}{likewise}")
    return notes


def _unused_overrides(settings: AnalysisSettings, names: Sequence[str]) -> list[str]:
    known = set(map(bare_id, names))
    unused = [name for name in settings.overrides if bare_id(name) not in known]
    return [f"The overrides for {name} were not used: no such participant." for name in unused]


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
