from typing import Annotated

import typer

from facecar.commands.options import StudyArgument


def run(
    study: StudyArgument,
    participant: Annotated[str, typer.Option(metavar="ID", help="Letters and digits, such as 01. Never a name.")],
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Rehearse with a simulated amplifier and participant.")
    ] = False,
) -> None:
    """Run one participant's sitting and record it."""
    from facecar.participant import Participant
    from facecar.sitting import run_sitting
    from facecar.sitting_summary import summarise
    from facecar.study import Study
    from facecar.study_stimuli import make_rendered

    opened, person = Study.open(study), Participant.parse(participant)
    if simulate and not opened.stimuli.exists():
        make_rendered(opened)
    summarise(run_sitting(opened, person, simulate))
