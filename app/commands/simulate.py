import math
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal
from facecar.commands.options import Paradigm, ParadigmOption


def simulate(
    duration: Annotated[float | None, typer.Option(metavar="SECONDS", min=0, help="Without it, until Ctrl+C.")] = None,
    rate: Annotated[int, typer.Option(metavar="HZ", min=200, max=20000, help="Samples per second.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="Seeds the noise.")] = 0,
    paradigm: ParadigmOption = Paradigm.FACECAR,
) -> None:
    """Stream simulated EEG, to try the task without an amplifier."""
    from facecar.acquisition.amplifier import STREAM_NAME, AmplifierJob, start_amplifier
    from facecar.design import paradigm_of
    from facecar.settings import default_settings
    from facecar.study import Study

    settings = default_settings(paradigm)
    responses = paradigm_of(Study(Path(), settings)).needs().simulated
    job = AmplifierJob(settings.simulation.model_copy(update={"rate_hz": rate}), responses, seed)
    with start_amplifier(job) as worker:
        worker.wait_until_ready()
        terminal.say(
            f'Streaming simulated EEG as "{STREAM_NAME}" (source id "{job.source_id}") at {rate} Hz. Ctrl+C stops.'
        )
        if job.sensor_ids:
            terminal.say("Skin conductance, respiration, pulse and temperature each have a stream beside it.")
        end = time.monotonic() + (math.inf if duration is None else duration)
        with suppress(KeyboardInterrupt):
            while time.monotonic() < end:
                worker.exchange()
                time.sleep(0.1)
