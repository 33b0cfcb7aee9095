"""Tell the analyst which files became one participant, and where that rests on a guess."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from facecar.analysis.errors import MixedKindsError
from facecar.analysis.readers import usual_names
from facecar.analysis.readers.people import HOW_TO_STATE, Owner, common_folder, names_below
from facecar.analysis.recording import Caution
from facecar.analysis.text import first_few

CAUTION = "people"
_MOST_PEOPLE_LISTED = 3


def pooling_remarks(
    people: Mapping[str, Sequence[Path]], owners: Mapping[Path, Owner], confirmed: Collection[str] = ()
) -> tuple[list[str], list[Caution]]:
    """Give a note on the people whose files are runs by their names, and a caution on the others with several.

    `confirmed` are those whose recordings themselves all name the same participant.
    """
    certain: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    for name, files in people.items():
        if len(files) > 1:
            is_certain = name in confirmed or _are_runs({file: owners[file] for file in files})
            reason = "by the recordings' own logs" if name in confirmed else _reason([owners[file] for file in files])
            (certain if is_certain else doubtful)[name] = f"{name} is {first_few(_short_paths(files))} ({reason})."
    notes = []
    cautions = []
    if certain:
        notes.append(f"Several files were joined as runs of one participant. {_examples(certain)}")
    if doubtful:
        text = (
            "Several files were joined as one participant, although their names do not say that they are runs of one "
            f"person in one task. {_examples(doubtful)} If they are different people or tasks, the results are wrong. "
            f"{HOW_TO_STATE}"
        )
        cautions.append(Caution(CAUTION, text))
    return notes, cautions


def separation_remarks(owners: Mapping[Path, Owner]) -> tuple[list[str], list[Caution]]:
    """Say where one person may have been taken for several."""
    guessed = [owner for owner in owners.values() if owner.participant and not owner.is_stated]
    notes = []
    abbreviated = list(dict.fromkeys(owner.participant for owner in guessed if owner.is_abbreviated))
    if len(abbreviated) > 1:
        notes.append(
            f"{first_few(abbreviated)} in the files' paths were taken for {len(abbreviated)} participants. "
            "If they are sessions or runs, say so with file_pattern or people_table under [analysis.reading]."
        )
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(owner.participant for owner in guessed):
        spellings.setdefault(re.sub(r"^s?0*(?=\d)|(?<=\D)0+(?=\d)", "", label.lower()), []).append(f"sub-{label}")
    alike = [" and ".join(names) for names in spellings.values() if len(names) > 1]
    if not alike:
        return notes, []
    text = f"These were taken for different participants, but may be one person: {first_few(alike)}. {HOW_TO_STATE}"
    return notes, [Caution(CAUTION, text)]


def require_one_task(owners: Mapping[Path, Owner]) -> None:
    """Refuse files of different tasks, given those that hold trials. A code means something else in each task."""
    examples: dict[str, Path] = {}
    for file, owner in owners.items():
        if owner.task:
            examples.setdefault(owner.task.lower(), file)
    if len(examples) > 1:
        first, second, *_ = examples.values()
        raise MixedKindsError(
            f'{second}: is of the task "{owners[second].task}", but {first.name} is of "{owners[first].task}". Both '
            f'hold trials, and different tasks are never pooled. Choose one, as with task = "{owners[first].task}" '
            "under [analysis.reading]."
        )


def _are_runs(owners: Mapping[Path, Owner]) -> bool:
    """Tell whether the paths differ in their session, run or date, and in nothing else."""
    if all(owner.is_stated for owner in owners.values()):
        return True
    top = common_folder(list(owners))
    remainders = set()
    occasions = set()
    for file, owner in owners.items():
        names = names_below(file, top)
        words = (word for name in names for word in usual_names.unexplained_words(name, owner.participant))
        # Where nobody is named, another day or session may well be another person.
        dates = tuple(map(usual_names.date_in, names))
        remainders.add((frozenset(words), None if owner.participant else (owner.session, dates[:-1])))
        occasions.add((owner.session, owner.run, dates) if owner.participant else owner.run)
    return len(remainders) == 1 and len(occasions) == len(owners)


def _reason(owners: Sequence[Owner]) -> str:
    if not owners[0].participant:
        return "no participant is named"
    reasons = (re.sub(r"^line \d+ of ", "", owner.reason).replace("its ", "the ") for owner in owners)
    return "by " + first_few(list(dict.fromkeys(reasons)), _MOST_PEOPLE_LISTED)


def _short_paths(files: Sequence[Path]) -> list[str]:
    top = common_folder(files)
    return ["/".join([*names_below(file, top)[:-1], file.name]) for file in files]


def _examples(sentences: Mapping[str, str]) -> str:
    """Describe the first people in full, and name the others."""
    examples = list(sentences.values())[:_MOST_PEOPLE_LISTED]
    if others := list(sentences)[_MOST_PEOPLE_LISTED:]:
        examples.append(f"The same goes for {', '.join(others)}.")
    return " ".join(examples)
