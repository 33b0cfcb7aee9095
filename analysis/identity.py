"""Whose some files are, and whether they may be analysed together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from facecar.analysis.errors import AnalysisError, MixedKindsError, NoTrialsError
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.readers.people import owner_of
from facecar.analysis.readers.pooling import require_one_task
from facecar.analysis.recording import AppliedLag, Recording
from facecar.analysis.settings import AnalysisSettings, ReadingSettings

_BESIDE_CONTINUOUS = "holds epochs, and the participant has a continuous recording, which is used instead."


@dataclass(frozen=True)
class FalseStart:
    cause: str
    """Without the file's path, which may change while its content stays."""


@dataclass(frozen=True)
class Identity:
    """One participant, and which of their files are analysed."""

    name: str
    kinds: dict[bool, Path]
    """A file, under whether it is simulated."""
    files: list[Path]
    left_out: dict[Path, str]
    """Why each of the other files is not analysed."""
    is_confirmed: bool
    """Whether all the recordings name the participant themselves, as facecar's own do."""


def read_or_pass(path: Path, names: EventNames, settings: ReadingSettings) -> Recording | FalseStart:
    try:
        return read_recording(path, names, settings)
    except NoTrialsError as error:
        return FalseStart(str(error).removeprefix(f"{path}: "))


def identify(
    label: str, files: Mapping[Path, Recording | FalseStart], settings: ReadingSettings | None = None
) -> Identity:
    """Name the participant, and pass over false starts and epochs that lie beside continuous recordings.

    With the settings, files of different tasks are refused here, before any work is spent on them.
    """
    recordings = _analysed(files)
    left_out = {
        path: found.cause if isinstance(found, FalseStart) else _BESIDE_CONTINUOUS
        for path, found in files.items()
        if path not in recordings
    }
    if not recordings:
        raise NoTrialsError("{}: {}".format(*left_out.popitem()))
    kinds = {recording.simulated: path for path, recording in recordings.items()}
    require_one_kind(kinds)
    if settings:
        require_one_task({path: owner_of(path, settings) for path in recordings})
    recorded = {recording.participant: path for path, recording in recordings.items() if recording.participant}
    if len(recorded) > 1:
        raise AnalysisError(
            f"{' and '.join(map(str, recorded.values()))}: were recorded from different participants "
            f"({', '.join(recorded)}). Put each participant's files in a folder of their own, such as sub-01."
        )
    name = f"sub-{label or ''.join(filter(str.isalnum, next(iter(recorded), ''))) or 'unnamed'}"
    is_confirmed = all(recording.participant for recording in recordings.values())
    return Identity(name, kinds, list(recordings), left_out, is_confirmed)


def _analysed(files: Mapping[Path, Recording | FalseStart]) -> dict[Path, Recording]:
    """Epochs beside a continuous recording were most likely cut from it, so its trials would count twice."""
    recordings = {path: found for path, found in files.items() if isinstance(found, Recording)}
    continuous = {path: recording for path, recording in recordings.items() if recording.epoch_window_s is None}
    return continuous or recordings


def usable(files: Mapping[Path, Recording | FalseStart], settings: AnalysisSettings) -> list[Recording]:
    """Give the recordings that `identify` keeps, with the analyst's lag if there is one."""
    recordings = [replace(recording, path=path) for path, recording in _analysed(files).items()]
    if settings.lag_ms == "recorded":
        return recordings
    return [replace(recording, lag=_given_lag(settings.lag_ms, recording)) for recording in recordings]


def _given_lag(lag_ms: float, recording: Recording) -> AppliedLag:
    """The setting counts from the logged marker, except that 0 asks for no correction at all."""
    lag = AppliedLag(lag_ms, None, "the analysis's settings")
    return lag.after_triggers(recording.trigger_timing) if lag_ms and recording.trigger_timing else lag


def require_one_kind(kinds: Mapping[bool, Path]) -> None:
    if len(kinds) > 1:
        raise MixedKindsError(
            f"{kinds[True]}: is simulated, but {kinds[False].name} is real, and the two are never pooled. "
            "Analyse them apart."
        )


def require_paradigm(files: Mapping[Path, Recording | FalseStart], paradigm: str, classes: Sequence[str]) -> None:
    for path, one in files.items():
        if isinstance(one, Recording):
            if (own := one.sitting.get("paradigm", paradigm)) != paradigm:
                raise AnalysisError(f"{path}: is a sitting of {own}, not of {paradigm}. Give --paradigm {own}.")
            if not one.sitting and not set(classes[:2]) <= (labels := set(one.trials["label"])) and len(labels) > 1:
                raise AnalysisError(
                    f"{path}: has trials of {' and '.join(sorted(labels))}, which do not fit the paradigm {paradigm}. "
                    "Give their --paradigm."
                )
