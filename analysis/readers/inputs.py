"""Find the recordings among the given paths, and whose they are."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from facecar.analysis.errors import AnalysisError
from facecar.analysis.outputs import LISTING
from facecar.analysis.readers.bci_competition import FILE_NAME as COMPETITION_FILE
from facecar.analysis.readers.bids import DESCRIPTION
from facecar.analysis.readers.formats import FORMATS, is_recording, main_file
from facecar.analysis.readers.people import HOW_TO_STATE, Owner, common_folder, names_below, owners_of
from facecar.analysis.readers.pooling import CAUTION, separation_remarks
from facecar.analysis.recording import Caution
from facecar.analysis.settings import ReadingSettings
from facecar.analysis.text import first_few

_NOT_RAW_IN_BIDS = ("derivatives", "sourcedata", "code", "stimuli")
_IN_SCANNER = re.compile("inside-?mrt", re.IGNORECASE)
_EPOCHS = re.compile(r"[-_]epo\.fif(\.gz)?$", re.IGNORECASE)
# MNE's results, and the later pieces of a split recording, which its first piece brings along.
_DERIVED_FIF = re.compile(
    r"([-_](epo-\d+|(ave|ica|cov|fwd|inv|trans|eve|proj)(-\d+)?)|_split-0*([2-9]|[1-9]\d+)_.*)\.fif(\.gz)?$",
    re.IGNORECASE,
)
_DEEPEST = 12
_MOST_FILES = 200_000
_MOST_LISTED = 3
_AS_RECORDED = ReadingSettings()


@dataclass(frozen=True)
class Inputs:
    """The recordings to analyse."""

    owners: dict[Path, Owner]
    """In the order of the paths, with run2 before run10."""
    notes: list[str]
    cautions: list[Caution]

    @property
    def by_participant(self) -> dict[str, list[Path]]:
        """The files under each label, which is "" where their paths give none."""
        files: dict[str, list[Path]] = {}
        for file, owner in self.owners.items():
            files.setdefault(owner.participant, []).append(file)
        return files


def find_recordings(
    paths: Sequence[Path], settings: ReadingSettings = _AS_RECORDED
) -> tuple[dict[str, list[Path]], list[str]]:
    """Give the files by participant ("" where their names give none), and notes on what was passed over."""
    inputs = find_inputs(paths, settings)
    return inputs.by_participant, inputs.notes


def find_inputs(paths: Sequence[Path], settings: ReadingSettings) -> Inputs:
    """Search the folders among the paths, keep the files of the chosen task, and decide whose each is."""
    files: dict[Path, Path] = {}
    notes: list[str] = []
    for path in paths:
        found = _search(path, notes) if path.is_dir() and not is_recording(path) else [main_file(path)]
        files.update({file.resolve(): file for file in found})
    owners = owners_of(sorted(files.values(), key=_natural_order), paths, settings)
    if settings.task:
        chosen = _of_task(owners, settings.task, common_folder(paths))
        notes += _left_out([file for file in owners if file not in chosen], f'is not of the task "{settings.task}"')
        owners = chosen
    separation_notes, cautions = separation_remarks(owners)
    return Inputs(owners, notes + separation_notes, _unstated(owners, settings) + cautions)


def _of_task(owners: dict[Path, Owner], task: str, top: Path | None) -> dict[Path, Owner]:
    """A file that names no task is chosen if its path has the task as a word, as sub01_faces.edf has."""
    wanted = task.lower().removeprefix("task-")
    word = re.compile(rf"(?<![a-z0-9]){re.escape(wanted)}(?![a-z0-9])", re.IGNORECASE)
    chosen = {
        file: owner
        for file, owner in owners.items()
        if (owner.task.lower() == wanted if owner.task else any(map(word.search, names_below(file, top))))
    }
    if not chosen:
        tasks = sorted({owner.task for owner in owners.values()} - {""})
        remedy = f"Set task to one of {first_few(tasks)}" if tasks else "No path names a task, so remove task"
        raise AnalysisError(
            f'{next(iter(owners))}: is not of the task "{task}", and nor is any other recording. '
            f"{remedy} under [analysis.reading]."
        )
    return chosen


def _unstated(owners: dict[Path, Owner], settings: ReadingSettings) -> list[Caution]:
    """Where the settings name people, a file that they miss is most likely a slip."""
    in_use = ["people_table"] if settings.people_table else []
    if "participant" in settings.file_pattern.lower():
        in_use.append("file_pattern")
    missed = [file for file, owner in owners.items() if not owner.is_stated]
    if not in_use or not missed:
        return []
    setting = " or ".join(in_use)
    for file in missed:
        if not owners[file].participant:
            raise AnalysisError(f"{file}: is not covered by {setting}, and its path names nobody. {HOW_TO_STATE}")
    names = first_few([file.name for file in missed])
    return [Caution(CAUTION, f"Not covered by {setting}, and so given to the participant in their path: {names}.")]


def _search(folder: Path, notes: list[str]) -> list[Path]:
    files = []
    other_tables = []
    for file in _walk(folder, notes):
        if _is_raw_or_epochs(file):
            files.append(file)
        elif file.suffix.lower() == ".csv":
            other_tables.append(file)
    notes += _left_out(other_tables, "is no EEG recording in a known layout")

    in_scanner = {file for file in files if _IN_SCANNER.search(str(file.relative_to(folder)))}
    notes += _left_out(sorted(in_scanner), "was recorded inside the scanner")
    files = [file for file in files if file not in in_scanner]
    if not files:
        raise AnalysisError(f"{folder}: holds no recording. {FORMATS} Give the folder that holds those.")

    continuous = [file for file in files if not _EPOCHS.search(file.name)]
    if not continuous:
        return files
    # An analysis into this very folder has put its own epochs here.
    epoched = [file for file in files if _EPOCHS.search(file.name) and not (file.parent / LISTING).exists()]
    notes += _left_out(epoched, "holds epochs, lies among continuous recordings,")
    return continuous


def _left_out(files: Sequence[Path], reason: str) -> list[str]:
    notes = [f"{file.name} {reason} and was left out." for file in files[:_MOST_LISTED]]
    if len(files) > _MOST_LISTED:
        notes[-1] += f" So were {len(files) - _MOST_LISTED} more."
    return notes


def _walk(top: Path, notes: list[str]) -> Iterator[Path]:
    """Yield the files, and the folders that are one recording each. Linked folders are followed, each once."""
    seen = set()
    count = 0
    for place, folders, names in os.walk(top, followlinks=True):
        folder = Path(place)
        count += len(names) + 1
        if count > _MOST_FILES or len(folder.relative_to(top).parts) > _DEEPEST:
            raise AnalysisError(
                f"{top}: is beyond the limit of {_MOST_FILES:,} files or {_DEEPEST} levels of folders. "
                "Give the data set's own folder."
            )
        is_bids = DESCRIPTION in names and any(name.startswith("sub-") for name in folders)
        skipped = _NOT_RAW_IN_BIDS if is_bids else ()
        inner = sorted(name for name in folders if name not in skipped and not name.startswith("."))
        files = [folder / name for name in sorted(names) if not name.startswith(".")]
        folders.clear()
        if folder.resolve() in seen:
            continue
        seen.add(folder.resolve())
        if folder != top and LISTING in names:
            hidden = [file for file in files if _is_raw_or_epochs(file) and not _EPOCHS.search(file.name)]
            notes += _left_out(hidden, f"lies among the outputs of an analysis, in {folder.name},")
        elif folder != top and is_recording(folder):
            yield folder
        else:
            folders += inner
            yield from files


def _is_raw_or_epochs(file: Path) -> bool:
    if file.suffix.lower() == ".mat":  # Labs keep anything in these.
        return bool(COMPETITION_FILE.search(file.name))
    first_piece = file.with_name(re.sub(r"-\d+\.fif$", ".fif", file.name))
    is_later_piece = first_piece != file and first_piece.exists()
    return not is_later_piece and not _DERIVED_FIF.search(file.name) and is_recording(file)


def _natural_order(file: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), file.as_posix())
