"""Read one participant after another, so that a bad one is reported and the rest go on."""

import errno
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Generic, TypeVar

from facecar.acquisition.errors import AcquisitionError
from facecar.analysis.errors import AnalysisError, NoTrialsError, OverrideError
from facecar.analysis.preprocessing.steps import Announce
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.readers.inputs import find_recordings
from facecar.analysis.recording import AppliedLag, Recording
from facecar.analysis.settings import AnalysisSettings, bare_id

Progress = Callable[[str, float], None]
"""Told what begins now, and the share of the participants that are done."""
Done = TypeVar("Done")


class _MixedKindsError(AnalysisError):
    """No single participant's fault."""


@dataclass(frozen=True)
class Cohort(Generic[Done]):
    done: dict[str, Done] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """Why each of the other participants was left out."""
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    """All that were read for those who are done."""

    @property
    def failure_notes(self) -> list[str]:
        return [f"{name} is left out. {cause}" for name, cause in self.failures.items()]


def for_each_participant(
    paths: Sequence[Path],
    names: EventNames,
    settings: AnalysisSettings,
    progress: Progress,
    work: Callable[[str, list[Recording], Announce], Done],
) -> Cohort[Done]:
    """If nobody is left, the first failure is raised."""
    files, notes = find_recordings(paths)
    cohort: Cohort[Done] = Cohort(notes=notes)
    kinds: dict[bool, Path] = {}
    first_error = None
    for position, (label, own) in enumerate(files.items()):

        def announce(step: str, label: str = label, done: float = position / len(files)) -> None:
            progress(f"sub-{label}: {step}" if label else step, done)

        try:
            announce("reading")
            recordings = _read_each(own, names, settings, notes)
            _require_one_kind(recordings, kinds)
            name = _name(label, recordings, cohort)
            cohort.done[name] = work(name, recordings, announce)
            cohort.files.extend(file for one in recordings for file in (one.path, *one.companions))
        except _MixedKindsError:
            raise
        except Exception as error:
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                raise
            explained = _explained(error, own[0])
            cohort.failures[f"sub-{label or 'unnamed'}"] = str(explained)
            first_error = first_error or explained
    if first_error and not cohort.done:
        others = len(cohort.failures) - 1
        raise AnalysisError(f"{first_error} The {others} other participant(s) failed too.") if others else first_error
    known = {bare_id(name) for name in (*cohort.done, *cohort.failures)}
    notes += [
        f"The overrides for {n} were not used: no such participant."
        for n in settings.overrides
        if bare_id(n) not in known
    ]
    return cohort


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


def _read_each(
    paths: Sequence[Path], names: EventNames, settings: AnalysisSettings, notes: list[str]
) -> list[Recording]:
    """A false start is passed over with a note."""
    recordings, empty = [], []
    for path in paths:
        try:
            recordings.append(read_recording(path, names, settings.reading))
        except NoTrialsError as error:
            empty.append(str(error))
    if not recordings:
        raise NoTrialsError(empty[-1])
    notes += [f"Left out: {cause}" for cause in empty]
    if settings.lag_ms == "recorded":
        return recordings
    return [replace(one, lag=AppliedLag(settings.lag_ms, None, "the analysis's settings")) for one in recordings]


def _require_one_kind(recordings: Sequence[Recording], kinds: dict[bool, Path]) -> None:
    kinds.update({recording.simulated: recording.path for recording in recordings})
    if len(kinds) > 1:
        raise _MixedKindsError(
            f"{kinds[True]}: is simulated, but {kinds[False].name} is real, and the two are never pooled. "
            "Analyse them apart."
        )


def _name(label: str, recordings: Sequence[Recording], cohort: Cohort[Done]) -> str:
    recorded = {recording.participant: recording.path for recording in recordings if recording.participant}
    if len(recorded) > 1:
        raise AnalysisError(
            f"{' and '.join(map(str, recorded.values()))}: were recorded from different participants "
            f"({', '.join(recorded)}). Put each participant's files in a folder of their own, such as sub-01."
        )
    name = f"sub-{label or ''.join(filter(str.isalnum, next(iter(recorded), ''))) or 'unnamed'}"
    if name.lower() in map(str.lower, cohort.done):
        raise AnalysisError(f"{recordings[0].path}: also belongs to {name}. Put it with that participant's files.")
    return name
