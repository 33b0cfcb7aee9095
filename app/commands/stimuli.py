from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal
from facecar.commands.options import StudyArgument
from facecar.errors import UsageError


def stimuli(
    study: StudyArgument,
    faces: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder of face photographs.")] = None,
    cars: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder of as many car photographs.")] = None,
    aperture: Annotated[
        bool, typer.Option("--aperture", help="Fade each photograph's rim, to hide backgrounds.")
    ] = False,
    pad: Annotated[bool, typer.Option("--pad", help="Keep oblong photographs whole instead of cropping them.")] = False,
) -> None:
    """Make the scrambled images, from photographs or the built-in set."""
    from facecar.stimuli.contact_sheet import SHEET_NAME
    from facecar.stimuli.photographs import Framing
    from facecar.study import Study
    from facecar.study_stimuli import make_from_photographs, make_rendered

    opened = Study.open(study)
    if faces and cars:
        framing = Framing(opened.settings.stimuli.size_px, pad, aperture)
        manifest = make_from_photographs(opened, {"face": faces, "car": cars}, framing)
    elif faces or cars or aperture or pad:
        raise UsageError("Photographs need both --faces and --cars. For the built-in set, give no options.")
    else:
        manifest = make_rendered(opened)
    terminal.say(f"Made {len(manifest.images)} images in {opened.stimuli}. ANOVA by category:")
    for test in manifest.anova:
        terminal.say(
            f"  {test.measure.replace('_', ' ')}, {test.coherence} coherence: F = {test.f:.3f}, p = {test.p:.3f}"
        )
    if any(test.p < 0.05 for test in manifest.anova):
        terminal.warn("The categories still differ. Check that no picture is there twice, or use more varied ones.")
    terminal.say(f"Look at them all: {opened.stimuli / SHEET_NAME}")
