from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal
from facecar.commands.options import StudyArgument


def stimuli(
    study: StudyArgument,
    faces: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder of face photographs.")] = None,
    cars: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder of as many car photographs.")] = None,
    calm: Annotated[Path | None, typer.Option(metavar="DIR", help="Emotion: the calm pictures.")] = None,
    positive: Annotated[Path | None, typer.Option(metavar="DIR", help="Emotion: the exciting, pleasant ones.")] = None,
    negative: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Emotion: the exciting, unpleasant ones.")
    ] = None,
    aperture: Annotated[
        bool, typer.Option("--aperture", help="Fade each photograph's rim, to hide backgrounds.")
    ] = False,
    pad: Annotated[bool, typer.Option("--pad", help="Keep oblong photographs whole instead of cropping them.")] = False,
) -> None:
    """Make the study's images, from photographs or the built-in set."""
    from facecar.design import Photographs, paradigm_of
    from facecar.stimuli.contact_sheet import SHEET_NAME
    from facecar.study import Study

    given = {"face": faces, "car": cars, "calm": calm, "positive": positive, "negative": negative}
    folders = {category: folder for category, folder in given.items() if folder}
    opened = Study.open(study)
    terminal.say("\n".join(paradigm_of(opened).make_stimuli(Photographs(folders, pad, aperture))))
    if (sheet := opened.stimuli / SHEET_NAME).exists():
        terminal.say(f"Look at them all: {sheet}")
