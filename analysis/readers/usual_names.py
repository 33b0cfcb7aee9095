"""Recognise how labs usually spell participant, session, task and run in the name of one file or folder."""

import re
from dataclasses import dataclass
from pathlib import Path


def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# A word begins after anything but a letter, or with a capital after a small letter, as in faceSub01.
_WORD = r"(?:(?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))"
_GAP = r"[-_ .]?"
_PARTICIPANT_WORDS = "subject|subj|sub|sbj|participant|proband|sujet|sujeto"
_SESSION_WORDS = "session|sess|ses|sitting|visit|day"
_RUN_WORDS = "run|block|blk|part"

# Overrides and output names depend on the labels that the first of these gives, so it goes first and must not change.
_SPELT_OUT = (
    _compiled(r"(?<![a-z])(?:sub-([a-z0-9]+)|(?:subject|participant)[-_ ]?(\d+))"),
    _compiled(rf"{_WORD}(?:{_PARTICIPANT_WORDS}){_GAP}(?:(?:id|no|nr){_GAP})?#?(\d+)(?!\d|-\d\d-\d\d)"),
    _compiled(
        rf"{_WORD}(?:{_PARTICIPANT_WORDS})[-_ ](?!{_RUN_WORDS}|{_SESSION_WORDS})([a-z]{{1,3}}\d+|[a-z](?![a-z]))"
    ),
)
_ABBREVIATED = _compiled(
    r"(?:(?<![a-z0-9])|(?-i:(?<=[a-z])(?=[A-Z])))"
    r"(?:(patient|pat|vpn|vp|ppt|pp|pid|id)[-_ ]?(\d{1,7})|(control|ctrl|hc|s|p|c)[-_]?(\d{1,4}))"
    rf"(?=$|[^a-z0-9]|[a-z](?![a-z])|(?:{_RUN_WORDS}|{_SESSION_WORDS}|task)|(?-i:[A-Z][a-z]))"
)
_ERP_COMPONENTS = ("P3", "P50", "P100", "P200", "P300", "P600")
_BIDS_ENTITY = _compiled(r"(?<![a-z0-9])(?:ses|task|acq|run|desc|proc|recording)-[a-z0-9]+")
_DATE = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d([-_.]?)[01]\d\1[0-3]\d|[0-3]\d([-_.])[0-3]\d\2(?:19|20)\d\d)"
    r"(?:[-_ T]{0,2}[0-2]\d(?:[-_.:h]?[0-5]\d){1,2})?(?!\d)"
)
_SESSION = _compiled(
    rf"{_WORD}(?:ses-([a-z0-9]+)|(?:{_SESSION_WORDS}){_GAP}(\d+)|(?:session|ses)[-_ ]([a-z])(?![a-z0-9]))"
)
_RUN = _compiled(rf"{_WORD}(?:(?:{_RUN_WORDS})(?:{_GAP}(\d+)|[-_ ]([a-z])(?![a-z0-9]))|(?<=\d)[-_]?r(\d+))")
# In face-task-anna and face_task_run1, what follows the word is no task.
_TASK = _compiled(
    rf"(?:(?<![a-z])(?<![a-z]-)task-|(?<![a-z])(?<![a-z][-_ ])task(?:[_ ]|(?=\d)))"
    rf"(?!(?:{_PARTICIPANT_WORDS}|{_SESSION_WORDS}|{_RUN_WORDS}){_GAP}\d|sub-|ses-)([a-z0-9]+)"
)
_GROUP = _compiled(r"(?<![a-z])(?:patients?|controls|healthy|hc|(?:group|cohort|site)[-_ ]?(?:\d+|[a-z]))(?![a-z0-9])")
_KIND_OF_DATA = _compiled(r"eeg|raw|raw[-_ ]?(data|eeg)|eeg[-_ ]?(data|raw)")


@dataclass(frozen=True)
class Abbreviation:
    """An id such as S01 or VP7. Its letters stay in the label, since P01 and C01 are two people."""

    letters: str
    number: str
    start: int
    """Its place in the name."""

    @property
    def label(self) -> str:
        return self.letters + self.number


def bare_name(file: Path) -> str:
    """Give a recording's name without its ending."""
    return re.sub(r"(?i)\.[a-z][a-z0-9]*(\.gz)?$", "", file.name)


def spelt_out_id(name: str, whole: bool = False) -> str:
    """Find the id after a word for participant, as in sub-01 or Subject 1. With `whole`, the name must be no more."""
    matches = (spelling.fullmatch(name) if whole else spelling.search(name) for spelling in _SPELT_OUT)
    return next((_value(match) for match in matches if match), "")


def lasting_id(name: str) -> str:
    """Find an id in the spellings that count in any folder, however far above the recording."""
    return _value(_SPELT_OUT[0].search(name)) or spelt_out_id(name, whole=True)


def abbreviated_id(name: str, folder: Path) -> Abbreviation | None:
    """Find the first id such as S01 in the name of something that lies in this folder."""
    for found in _abbreviations(name):
        if found.label not in _ERP_COMPONENTS or _is_in_a_series(found, name, folder):
            return found
    return None


def session_in(name: str) -> str:
    """Find the session, as in ses-pre or day2."""
    return _value(_SESSION.search(name))


def task_in(name: str) -> str:
    """Find the task, as in task-faces."""
    return _value(_TASK.search(name))


def run_in(name: str) -> str:
    """Find the run. That of block2_part1 is 2.1."""
    return ".".join(_value(match) for match in _RUN.finditer(name))


def date_in(name: str) -> str:
    """Find a date, with the time of day if that follows."""
    match = _DATE.search(name)
    return match[0] if match else ""


def group_in(name: str) -> str:
    """Find a word for a group of people, such as patients or group2."""
    match = _GROUP.search(name)
    return "".join(filter(str.isalnum, match[0].lower())) if match else ""


def is_within_a_participant(name: str) -> bool:
    """Tell whether a folder of this name, such as eeg or ses-1, would lie in a participant's folder."""
    return any(spelling.fullmatch(name) for spelling in (_KIND_OF_DATA, _SESSION, _TASK, _RUN, _DATE))


def unexplained_words(name: str, participant: str) -> list[str]:
    """List what a name holds besides this participant, a session, a run and a date."""
    rest = _RUN.sub(" ", _SESSION.sub(" ", _DATE.sub(" ", name)))
    for spelling in _SPELT_OUT:
        rest = spelling.sub(lambda match: " " if participant.endswith(_value(match)) else match[0], rest)
    words = re.findall(r"[^\W_]+", rest.lower())
    return [word for word in words if word != participant.lower() and not _KIND_OF_DATA.fullmatch(word)]


def _value(match: re.Match[str] | None) -> str:
    return next(filter(None, match.groups())) if match else ""


def _abbreviations(name: str) -> list[Abbreviation]:
    masked = name
    for other_meaning in (_BIDS_ENTITY, _DATE):
        masked = other_meaning.sub(lambda match: "~" * len(match[0]), masked)
    found = []
    for match in _ABBREVIATED.finditer(masked):
        letters = match[1] or match[3]
        number = match[2] or match[4]
        # With one digit, s2 after other words is rather a session, and C3 is an electrode.
        is_doubtful = match[3] and len(number) == 1 and (match.start() > 0 or letters.upper() not in ("S", "P"))
        if not is_doubtful:
            found.append(Abbreviation(letters.upper() if len(letters) <= 3 else letters.lower(), number, match.start()))
    return found


def _is_in_a_series(component: Abbreviation, name: str, folder: Path) -> bool:
    """P3 is a person where P2 or P4 lies beside it, and otherwise the ERP component."""
    try:
        neighbours = [entry.name for entry in folder.iterdir()]
    except OSError:
        return False
    lead = _without_digits(name[: component.start])
    return any(
        other.letters == component.letters
        and other.label not in _ERP_COMPONENTS
        and _without_digits(neighbour[: other.start]) == lead
        for neighbour in neighbours
        for other in _abbreviations(neighbour)
    )


def _without_digits(text: str) -> str:
    return re.sub(r"\d+", "#", text.lower())
