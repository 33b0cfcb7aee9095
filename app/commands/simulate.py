import math
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal
from facecar.commands.options import Paradigm, ParadigmOption
from facecar.errors import UsageError


def simulate(
    duration: Annotated[float | None, typer.Option(metavar="SECONDS", min=0, help="Without it, until Ctrl+C.")] = None,
    rate: Annotated[
        int | None,
        typer.Option(metavar="HZ", min=200, max=20000, help="Samples per second. Without it, 1000 or the vendor's."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seeds the noise.")] = 0,
    paradigm: ParadigmOption = Paradigm.FACECAR,
    like: Annotated[
        str, typer.Option(metavar="NAME", help="Imitate a vendor's amplifier, such as brainamp, biosemi or openbci.")
    ] = "",
) -> None:
    """Stream simulated EEG, to try the task without an amplifier."""
    from facecar.acquisition.amplifier import AmplifierJob, start_amplifier
    from facecar.acquisition.imitations import IMITATIONS
    from facecar.design import paradigm_of
    from facecar.settings import default_settings
    from facecar.study import Study

    like = like.strip().lower()
    if like and like not in IMITATIONS:
        raise UsageError(f'No amplifier is called "{like}". After --like, give one of {", ".join(IMITATIONS)}.')
    settings = default_settings(paradigm)
    responses = paradigm_of(Study(Path(), settings)).needs().simulated
    rate = rate or (IMITATIONS[like].rate_hz if like else settings.simulation.rate_hz)
    job = AmplifierJob(settings.simulation.model_copy(update={"rate_hz": rate}), responses, seed, like=like)
    with start_amplifier(job) as worker:
        eeg = worker.wait_until_ready()
        terminal.say(
            f'Streaming simulated EEG as "{eeg.name}" (source id "{eeg.source_id}") at {rate} Hz. Ctrl+C stops.'
        )
        if like and IMITATIONS[like].study_line:
            terminal.say(f"As with the real one, the study file needs {IMITATIONS[like].study_line}.")
        if job.sensor_ids:
            terminal.say("Skin conductance, respiration, pulse and temperature each have a stream beside it.")
        end = time.monotonic() + (math.inf if duration is None else duration)
        with suppress(KeyboardInterrupt):
            while time.monotonic() < end:
                worker.exchange()
                time.sleep(0.1)
