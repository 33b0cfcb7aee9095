"""Flash the photodiode's patch, record it, and measure how late the light is."""

from collections.abc import Collection
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np

from facecar import terminal
from facecar.acquisition import lsl
from facecar.acquisition.events import Event
from facecar.acquisition.recorder import RecordingJob, start_recorder
from facecar.analysis.photodiode import Lag
from facecar.analysis.readers.channels import photodiode_column
from facecar.analysis.readers.sitting_timing import find_echo, measure_light
from facecar.analysis.readers.xdf_session import open_session
from facecar.analysis.settings import ReadingSettings
from facecar.checks.eeg import named_header
from facecar.checks.findings import Checklist, Overridable
from facecar.errors import UsageError
from facecar.sitting.rig import Rig
from facecar.stored_lag import store_lag, timing_folder
from facecar.study import Study
from facecar.task import markers
from facecar.task.stage import StoppedError

_LIT_S, _DARK_S, _LEAD_S = 0.1, (0.3, 0.4), 1.0
_LARGE_JITTER_MS = 2.0


def check_timing(study: Study, simulate: bool, flashes: int, overrides: Collection[Overridable]) -> None:
    timing = study.settings.timing
    if timing.patch == "none" or not timing.channel:
        raise UsageError(
            f"{study.folder}: has no photodiode. Tape one to the edge of the screen, plug it into the amplifier, "
            "and set `patch` and `channel` under [timing] in the study file."
        )
    with Rig(study, simulate, Checklist(overrides)) as rig:
        if not rig.needs.outermost_deg:
            raise UsageError(f"{study.folder}: its stimuli are sounds, which the screen's lag does not delay.")
        rig.find_amplifier()
        rig.connect_amplifier()
        _require_photodiode(rig)
        rig.open_triggers()
        rig.open_window()
        rig.checklist.require_passed()
        recording = _record_flashes(rig, flashes)
    lag = _measure(recording)
    terminal.say(f"From marker to light{', SIMULATED' if rig.simulated else ''}: {lag}.")
    jitter_ms = lag.jitter_ms if lag.trigger_jitter_ms is None else lag.trigger_jitter_ms
    if jitter_ms > _LARGE_JITTER_MS + 300 / max(rig.heard.rate, 1):
        terminal.warn(
            "That much jitter blurs the N170, and no correction removes it. Check vertical sync, turn off the "
            "screen's picture enhancement, and connect the amplifier by cable."
        )
    terminal.say(f"Stored in {store_lag(rig, lag, recording)}. Later sittings carry it, and the analysis applies it.")


def _require_photodiode(rig: Rig) -> None:
    channels = named_header(rig.heard, rig.settings).channels
    if photodiode_column(channels) is None:
        labels = ", ".join(channel.label or "(none)" for channel in channels)
        raise UsageError(
            f'No channel is called "{rig.settings.timing.channel}". Set `channel` under [timing] to one of: {labels}.'
        )


def _record_flashes(rig: Rig, flashes: int) -> Path:
    folder = timing_folder(rig)
    folder.mkdir(exist_ok=True)
    path = next(name for number in count(1) if not (name := folder / f"flashes-{number}.xdf").exists())
    patch = rig.window.patch(rig.study.settings.timing)
    stage = rig.stage([rig.triggers.send, rig.outlets.send] if rig.triggers else [rig.outlets.send])
    rig.window.preload(patch)
    rig.stop_on_signals()
    job = RecordingJob(path, rig.whole_selection, rig.acquisition, {"simulated": str(rig.simulated).lower()})
    with start_recorder(job) as recorder:
        recorder.wait_until_ready()
        described = {"format_version": markers.LOG_FORMAT_VERSION, "settings": rig.settings.model_dump(mode="json")}
        rig.outlets.send(Event(markers.SITTING, lsl.clock(), details=described))
        terminal.say(f"Flashing {flashes} times. Escape stops.")
        with suppress(StoppedError):
            # Uneven pauses spread the flashes over the amplifier's sampling period.
            for dark_s in [_LEAD_S, *np.random.default_rng(0).uniform(*_DARK_S, flashes - 1)]:
                stage.show()
                stage.hold(dark_s)
                stage.emit(Event(markers.FLASH, stage.show(*patch), markers.CODES[markers.FLASH]))
                stage.hold(_LIT_S)
            stage.show()
            stage.hold(_LEAD_S)
        recorder.stop()
    if rig.signals.stop:
        raise UsageError("The timing check was stopped, and nothing was stored.")
    return path


def _measure(recording: Path) -> Lag:
    """The lag is stored from the marker and, if pulses came back, from the trigger too."""
    session = open_session(recording, ReadingSettings())
    echo = find_echo(session)
    if echo:
        terminal.say(f"Triggers: {echo.alignment.timing}")
    if lag := measure_light(session, echo.alignment if echo else None):
        return lag
    raise UsageError(
        f"{recording}: the photodiode's channel does not follow the flashes, so nothing was stored. Check that the "
        "photodiode covers the patch and is plugged into that channel."
    )
