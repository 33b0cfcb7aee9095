from facecar import terminal
from facecar.commands.options import Paradigm, ParadigmOption, StudyArgument


def init(study: StudyArgument, paradigm: ParadigmOption = Paradigm.FACECAR) -> None:
    """Start a study: a folder with a study file to edit."""
    from facecar.settings import default_settings
    from facecar.shell import command_line
    from facecar.study import STUDY_FILE, Study

    Study.create(study, default_settings(paradigm))
    make_stimuli = command_line("facecar", "stimuli", study)
    check = command_line("facecar", "check", study)
    run = command_line("facecar", "run", study)
    terminal.say(
        f"Made {study / STUDY_FILE}. Next:\n"
        "  1. Enter the screen's width and distance in it, under [monitor].\n"
        f"  2. Make the stimuli; --help shows how to give your own: {make_stimuli}\n"
        f"  3. Rehearse without an amplifier: {run} --participant 01 --simulate\n"
        f"  4. With the amplifier on: {check}\n"
        f"  5. With a participant: {run}"
    )
