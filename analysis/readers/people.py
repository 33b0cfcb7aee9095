"""Decide whose a recording is, and of which session, task and run, by its path and the settings."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import usual_names
from facecar.analysis.readers.bci_competition import FILE_NAME as COMPETITION_FILE
from facecar.analysis.readers.stated_owners import Statement, from_pattern, from_table
from facecar.analysis.settings import ReadingSettings

HOW_TO_STATE = "Say whose each file is with file_pattern or people_table under [analysis.reading]."
_HOMES = ("home", "users")
_TEMPORARY = re.compile(r"te?mp(?!late|oral)", re.IGNORECASE)


@dataclass(frozen=True)
class Owner:
    """Whose a recording is. Whatever is unknown is empty."""

    participant: str = ""
    session: str = ""
    task: str = ""
    run: str = ""
    reason: str = "nothing in its path names a participant"
    """Where the participant was read, such as `its file name`."""
    is_stated: bool = False
    """Whether a setting gave the participant, so that nothing was guessed."""
    is_abbreviated: bool = False
    """Whether the participant was read from an id such as S01, which could also be a session."""


@dataclass(frozen=True)
class _Name:
    """The name of a recording, or of one of the folders above it."""

    text: str
    folder: Path
    """Where it lies."""
    reason: str
    is_near: bool
    """Whether it is part of the data set, unlike /scratch/s123."""


def owner_of(path: Path, settings: ReadingSettings, top: Path | None = None) -> Owner:
    """Read `people_table`, then `file_pattern`, then the usual spellings. Each fills in what is still unknown.

    The usual spellings are looked for in the file's name and its nearest folder, past those such as eeg or ses-1.
    With `top`, the folder that was searched, they are also looked for in all folders up to that one.
    """
    file = _absolute(path)
    names = _names(file, top)
    near = [name.text for name in names if name.is_near]
    owner = replace(
        _usual_participant(file, names),
        session=_nearest(usual_names.session_in, near),
        task=_nearest(usual_names.task_in, near),
        run=_nearest(usual_names.run_in, near),
    )
    for statement in reversed(_statements(file, settings)):
        owner = replace(
            owner,
            session=statement.fields.get("session", owner.session),
            task=statement.fields.get("task", owner.task),
            run=statement.fields.get("run", owner.run),
        )
        if participant := statement.fields.get("participant"):
            owner = replace(
                owner, participant=participant, reason=statement.source, is_stated=True, is_abbreviated=False
            )
    return owner


def owners_of(files: Sequence[Path], given: Sequence[Path], settings: ReadingSettings) -> dict[Path, Owner]:
    """Decide for all the recordings that were found among the given paths.

    Together they show more than each alone, such as one id under both patients/ and controls/.
    """
    top = common_folder(given)
    owners = {file: owner_of(file, settings, top) for file in files}
    _require_a_row_each(owners, settings)
    return _with_groups_apart(owners, top)


def common_folder(paths: Sequence[Path]) -> Path | None:
    """Find the deepest path that is or holds all of these. Paths on different drives have none."""
    try:
        return Path(os.path.commonpath([_absolute(path) for path in paths]))
    except ValueError:
        return None


def names_below(file: Path, top: Path | None) -> list[str]:
    """List the folders from `top` down to a recording, and its name without the ending."""
    folders = _absolute(file).parent.parts[len(top.parts) if top else 0 :]
    return [*folders, usual_names.bare_name(file)]


def _absolute(path: Path) -> Path:
    """Links are not followed, since a link's own name says whose it is."""
    return Path(os.path.normpath(path.absolute()))


def _names(file: Path, top: Path | None) -> list[_Name]:
    """List the names in a path, from the file's own upwards."""
    names = [_Name(usual_names.bare_name(file), file.parent, "its file name", is_near=True)]
    is_nearest = True
    for folder in file.parents:
        is_searched = top is not None and folder.is_relative_to(top)
        is_system = folder.parent.name.lower() in _HOMES or bool(_TEMPORARY.match(folder.name))
        is_near = (is_searched and folder != top) or ((is_nearest or is_searched) and not is_system)
        names.append(_Name(folder.name, folder.parent, f'its folder "{folder.name}"', is_near))
        is_nearest = is_nearest and usual_names.is_within_a_participant(folder.name)
    return names


def _nearest(find: Callable[[str], str], names: Sequence[str]) -> str:
    return next(filter(None, map(find, names)), "")


def _usual_participant(file: Path, names: Sequence[_Name]) -> Owner:
    """A word for participant outranks an abbreviation, so that sub-01/s2.edf is a session of sub-01."""
    if match := COMPETITION_FILE.search(file.name):
        return Owner(match[1].upper(), reason=names[0].reason)
    abbreviated = _abbreviated_participant(names)
    for name in names:
        if name.is_near:
            label = usual_names.spelt_out_id(name.text)
        elif abbreviated:
            # Far above S01.edf, a folder such as sub-study is nobody's.
            label = usual_names.spelt_out_id(name.text, whole=True) if re.search(r"\d", name.text) else ""
        else:
            label = usual_names.lasting_id(name.text)
        if label:
            return Owner(label, reason=name.reason)
    return abbreviated or Owner()


def _abbreviated_participant(names: Sequence[_Name]) -> Owner | None:
    """The outermost kind of id is the person's, as in P01/S02.edf. Of that kind the nearest counts."""
    candidates = [(name, usual_names.abbreviated_id(name.text, name.folder)) for name in names if name.is_near]
    found = [(name, abbreviation) for name, abbreviation in candidates if abbreviation]
    for name, abbreviation in found:
        if abbreviation.letters == found[-1][1].letters:
            return Owner(abbreviation.label, reason=name.reason, is_abbreviated=True)
    return None


def _statements(file: Path, settings: ReadingSettings) -> list[Statement]:
    """List what the settings say about a file, with the one that rules first."""
    listed = from_table(file, Path(settings.people_table)) if settings.people_table else None
    matched = from_pattern(file, settings.file_pattern) if settings.file_pattern else None
    return [statement for statement in (listed, matched) if statement]


def _require_a_row_each(owners: Mapping[Path, Owner], settings: ReadingSettings) -> None:
    """A row for eeg.edf must not make one person of anna/eeg.edf and bob/eeg.edf."""
    if not settings.people_table:
        return
    listed: dict[str, Path] = {}
    for file in owners:
        row = from_table(_absolute(file), Path(settings.people_table))
        if row and listed.setdefault(row.source, file) != file:
            raise AnalysisError(
                f"{file}: fits {row.source}, and so does {listed[row.source]}. "
                "Give each its own row, with its folder and its ending."
            )


def _with_groups_apart(owners: dict[Path, Owner], top: Path | None) -> dict[Path, Owner]:
    """Where groups number their people alike, the group's name becomes part of the label."""
    groups = {
        file: _nearest(usual_names.group_in, names_below(file, top)[:-1])
        for file, owner in owners.items()
        if owner.participant and not owner.is_stated
    }
    members = {(owners[file].participant, group) for file, group in groups.items()}
    if len(members) == len({participant for participant, _ in members}):
        return owners
    renamed = {
        file: replace(
            owners[file],
            participant=group + owners[file].participant,
            reason=f'{owners[file].reason} and its group "{group}"',
        )
        for file, group in groups.items()
        if group
    }
    return owners | renamed
