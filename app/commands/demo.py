import sys
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal
from facecar.commands.options import Paradigm, ParadigmOption


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the study and the report.")] = Path(
        "facecar-demo"
    ),
    trials: Annotated[int, typer.Option(metavar="N", min=4, max=288, help="Each takes about 1.7 s.")] = 40,
    paradigm: ParadigmOption = Paradigm.FACECAR,
) -> None:
    """Watch a short simulated sitting, from the screen to the report."""
    from facecar.analysing import run_analysis
    from facecar.analysis.outputs import REPORT_NAME
    from facecar.linux_packages import has_display
    from facecar.participant import Participant
    from facecar.settings import StudySettings
    from facecar.sitting.running import run_sitting
    from facecar.sitting.summary import summarise
    from facecar.study import Study, unused_path
    from facecar.study_stimuli import make_rendered
    from facecar.task.face_car.settings import TaskSettings
    from facecar.task.settings import MonitorSettings

    is_watched = has_display() and sys.stdout.isatty()
    settings = StudySettings(
        paradigm=paradigm.value,
        monitor=MonitorSettings(fullscreen=False, width_cm=40),
        task=TaskSettings(trials=trials, practice_trials=0),
    )
    terminal.say("A simulated participant does the task while a simulated amplifier streams their EEG.")
    study = Study.create(unused_path(out / "study"), settings)
    make_rendered(study)
    summarise(run_sitting(study, Participant("01"), simulate=True))
    run_analysis([study.folder], out)
    if is_watched:
        webbrowser.open((out / REPORT_NAME).resolve().as_uri())
