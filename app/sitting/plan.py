"""Decide what a participant is to do: a new sitting, or the rest of one."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from facecar.acquisition.stream_header import StreamHeader
from facecar.design import Design, paradigm_of
from facecar.errors import UsageError
from facecar.participant import Participant, part_number
from facecar.sitting.history import Part, latest_sitting, read_parts, showings_of
from facecar.study import Study
from facecar.task import markers
from facecar.task.ledger import Ledger
from facecar.task.log import Entry, named
from facecar.task.trial_table import has_main_trials


@dataclass(frozen=True)
class Plan:
    participant: Participant
    folder: Path
    design: Design
    ledger: Ledger[Any]
    identity: Mapping[str, Any]
    """What every part of the sitting says in the first entry of its log."""
    earlier_eeg: StreamHeader | None
    earlier_files: list[Path]

    @property
    def next_trial(self) -> str:
        run = self.ledger.open_runs()[0]
        trial = self.ledger.next_in(run)
        assert trial
        return f"trial {trial.number} of " + ("the practice" if run == markers.PRACTICE_RUN else f"run {run}")


class AlreadyRecordedError(UsageError):
    pass


def new_plan(study: Study, participant: Participant, simulated: bool) -> Plan:
    """After a false start the id is still free. After a real one, a second person could end up under it."""
    recordings = study.recordings(simulated)
    participant = participant.as_stored_in(recordings)
    folder = participant.folder(recordings)
    if taken := _evidence_of_trials(folder, read_parts(folder)):
        raise AlreadyRecordedError(
            f"{taken}: participant {participant.id} is recorded already, and recordings are never overwritten. "
            "Use a new id, or add --resume to finish that sitting."
        )
    identity = {
        "sitting_id": uuid.uuid4().hex,
        "participant_number": participant.number(recordings),
        "seed": participant.seed(study.settings.seed),
    }
    return _plan(study, participant, folder, identity, [])


def resumed_plan(study: Study, participant: Participant, simulated: bool) -> Plan:
    recordings = study.recordings(simulated)
    participant = participant.as_stored_in(recordings)
    folder = participant.folder(recordings)
    if not (parts := latest_sitting(read_parts(folder))):
        raise UsageError(f"{folder}: holds no sitting to resume. Check the id, or leave out --resume to start one.")
    first = parts[0].sitting
    plan = _plan(
        study, participant, folder, {name: first[name] for name in ("sitting_id", "participant_number", "seed")}, parts
    )
    _require_unchanged(study, first, plan)
    if not plan.ledger.open_runs():
        raise UsageError(f"{folder}: participant {participant.id} has finished every trial. Use a new id.")
    return plan


def _plan(study: Study, participant: Participant, folder: Path, identity: Mapping[str, Any], parts: list[Part]) -> Plan:
    design = paradigm_of(study).design(identity["participant_number"], identity["seed"])
    ledger = Ledger(design.runs, study.settings.analysis.epochs.window_s, showings_of(parts))
    earlier_eeg = next((part.eeg.header for part in parts if part.eeg), None)
    return Plan(participant, folder, design, ledger, identity, earlier_eeg, [part.survey.path for part in parts])


def _evidence_of_trials(folder: Path, parts: list[Part]) -> Path | None:
    """A table whose recording has been moved away counts too, and so does another recorder's file."""
    for part in parts:
        is_foreign = not part_number(part.survey.path) and not part.sitting
        if is_foreign or any(row["run"] != markers.PRACTICE_RUN for row in named(part.log, markers.TRIAL)):
            return part.survey.path
    recorded = {part_number(part.survey.path) for part in parts}
    tables = (table for table in folder.glob("sub-*_trials.tsv") if part_number(table) not in recorded)
    return next(filter(has_main_trials, tables), None)


def _require_unchanged(study: Study, first: Entry, plan: Plan) -> None:
    now = study.settings.model_dump(mode="json")
    changes = [
        f"`{name}` under [{section}] was {value}"
        for section in ("task", "stimuli")
        for name, value in first["settings"].get(section, {}).items()
        if now.get(section, {}).get(name) != value
    ]
    changes += _change_of_linearisation(study, first)
    if changes:
        remedy = "Change the study file back, then resume."
    elif changes := [f"the {name} differed" for name, value in plan.design.details.items() if first[name] != value]:
        remedy = "Restore the stimuli and the version of facecar that it began with, then resume."
    if changes:
        raise UsageError(f"{plan.folder}: when this sitting began, {' and '.join(changes)}. {remedy}")


def _change_of_linearisation(study: Study, first: Entry) -> list[str]:
    """It sets the images' luminance and contrast. A sitting of 1.0.0 has no such field, and had no correction."""
    linearisation = paradigm_of(study).linearisation()
    if first.get("linearisation") == (linearisation.describe() if linearisation else None):
        return []
    monitor = first["settings"]["monitor"]
    return [f"`gamma` under [monitor] was {monitor.get('gamma', 0)} and `photometer` {monitor.get('photometer', [])}"]
