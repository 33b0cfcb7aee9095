import time
from contextlib import suppress
from typing import Annotated

import typer

from facecar import terminal
from facecar.checks.findings import Checklist, failed
from facecar.commands.options import OverrideOption, SimulateOption, StudyArgument, WaiveOption


def check(
    study: StudyArgument,
    simulate: SimulateOption = False,
    override: OverrideOption = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Show only the live EEG and its quality, while you fit the cap.")
    ] = False,
    waive: WaiveOption = None,
) -> None:
    """Check the EEG, any triggers, the screen, any sound, the keys and the disk. `run` does this too."""
    from facecar.acquisition.errors import AcquisitionError
    from facecar.checks.files import check_stimuli
    from facecar.sitting.rig import Rig
    from facecar.stored_lag import check_stored_lag
    from facecar.study import Study

    opened = Study.open(study)
    checklist = Checklist(override or (), waive or ())
    checklist.add([check_stimuli(opened)])
    with Rig(opened, simulate, checklist) as rig:
        try:
            rig.find_amplifier()
            rig.connect_amplifier()
        except AcquisitionError as error:
            checklist.add([failed("stream", str(error))])
            if watch:
                checklist.require_passed()
        else:
            rig.check_recording()
            check_stored_lag(rig)
        if watch:
            rig.open_view("Fitting the cap")
            terminal.say("Ctrl+C stops.")
            with suppress(KeyboardInterrupt):
                while True:
                    time.sleep(1)
            return
        rig.open_triggers()
        rig.open_window()
        rig.open_sound()
        rig.check_keys()
    checklist.require_passed()
    terminal.say("Ready for a rehearsal: the EEG is simulated." if rig.simulated else "Ready for a participant.")
