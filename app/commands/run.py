from pathlib import Path
from typing import Annotated

import typer

from facecar.commands.options import OverrideOption, SimulateOption, StudyArgument, WaiveOption


def run(
    study: StudyArgument,
    participant: Annotated[
        str | None, typer.Option(metavar="ID", help="Letters and digits, never a name. Without it, a dialog asks.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on at the participant's next unfinished trial.")] = False,
    simulate: SimulateOption = False,
    override: OverrideOption = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Decode each trial live with this model from `facecar train`.")
    ] = None,
    waive: WaiveOption = None,
) -> None:
    """Run one participant's sitting and record it."""
    from facecar.design import Photographs, paradigm_of
    from facecar.participant import Participant
    from facecar.sitting.running import run_sitting
    from facecar.sitting.summary import summarise
    from facecar.study import Study

    opened, person = Study.open(study), None if participant is None else Participant.parse(participant)
    if simulate and not opened.stimuli.exists():
        paradigm_of(opened).make_stimuli(Photographs())
    summarise(run_sitting(opened, person, simulate, resume, override or (), model, waive or ()))
