"""One sitting: the window, the events, the recorder and, in a rehearsal, the simulated amplifier."""

import platform
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from threading import Event as Flag
from typing import TYPE_CHECKING

from facecar import terminal
from facecar.acquisition import amplifier, lsl
from facecar.acquisition.discovery import StreamAddress, find_eeg
from facecar.acquisition.events import Event, EventOutlets
from facecar.acquisition.recorder import RecordingJob, RecordingSummary, start_recorder
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.worker import STOP_SIGNALS
from facecar.design import Design, face_car_design
from facecar.display import require_display
from facecar.participant import Participant, SittingFiles
from facecar.settings import StudySettings
from facecar.study import Study
from facecar.task import markers
from facecar.task.frames import FrameClock, measure_refresh
from facecar.task.keys import SimulatedParticipant
from facecar.task.runner import Row, run_trials
from facecar.task.stage import KeySource, Stage
from facecar.task.trial_table import TrialTable

if TYPE_CHECKING:
    from facecar.task.window import Window

_LIBRARIES = ("facecar", "psychopy-lib", "psychtoolbox", "pylsl", "numpy")


@dataclass(frozen=True)
class Outcome:
    files: SittingFiles
    completed: bool
    rows: list[Row]
    """The finished trials, without practice."""
    recording: RecordingSummary
    """Its first stream is the EEG."""
    events_sent: int
    rows_unwritten: int


def run_sitting(study: Study, participant: Participant, simulate: bool) -> Outcome:
    settings, seed = study.settings, participant.seed(study.settings.seed)
    acquisition = AcquisitionSettings() if simulate else settings.acquisition
    design = face_car_design(study, participant.number(study.recordings(simulate)), seed)
    require_display(may_be_virtual=simulate, size=settings.monitor.window_px)
    lsl.configure(acquisition)
    outlets = EventOutlets()
    real_eeg = None if simulate else _wait_for_eeg(acquisition)
    simulated = real_eeg is None or real_eeg.name == amplifier.STREAM_NAME
    files = participant.new_files(study.recordings(simulated), settings.paradigm)

    with ExitStack() as stack:
        eeg = real_eeg or stack.enter_context(_simulated_amplifier(settings, design, seed, outlets))
        window = _open_window(stack, settings)
        presenter = design.presenter(window)
        frames = _frame_clock(window, simulate)
        stage = _stage(frames, outlets, design if simulate else None, stack.enter_context(_stop_requests()))

        files.recording.parent.mkdir(parents=True, exist_ok=True)
        header = {"participant": participant.id, "simulated": str(simulated).lower()}
        job = RecordingJob(files.recording, [eeg, outlets.markers_address, outlets.log_address], acquisition, header)
        recorder = stack.enter_context(start_recorder(job))
        recorder.wait_until_ready()
        terminal.say(f"Recording {'SIMULATED EEG ' if simulated else ''}to {files.recording}. Escape stops.")
        details = {**_describe(settings, seed, window, frames), "simulated": simulated, **design.details}
        stage.emit(Event(markers.SITTING, lsl.clock(), details=details))

        rows: list[Row] = []
        table = TrialTable(files.trials, simulated)
        completed = run_trials(design.runs, presenter, stage, _bookkeeper(table, design, rows, recorder.check))
        return Outcome(files, completed, rows, recorder.stop(), outlets.sent, len(table.unwritten))


def _wait_for_eeg(settings: AcquisitionSettings) -> StreamAddress:
    terminal.say("Looking for the EEG stream.")
    eeg = find_eeg(settings)
    terminal.say(f"Found {eeg}.")
    return eeg


@contextmanager
def _simulated_amplifier(
    settings: StudySettings, design: Design, seed: int, outlets: EventOutlets
) -> Iterator[StreamAddress]:
    job = amplifier.AmplifierJob(settings.simulation, design.simulated_eeg, seed, outlets.log_address)
    with amplifier.start_amplifier(job) as worker:
        worker.wait_until_ready()
        yield find_eeg(AcquisitionSettings(stream=job.source_id))


def _open_window(stack: ExitStack, settings: StudySettings) -> "Window":
    terminal.say("Opening the window.")
    from facecar.task.window import open_window  # Importing PsychoPy needs the display to exist.

    return stack.enter_context(open_window(settings.monitor))


def _frame_clock(window: "Window", simulate: bool) -> FrameClock:
    measured = measure_refresh(window.timebase)
    if measured is None and not simulate:
        terminal.warn(
            "The screen does not wait for its refresh, so a timer paces the frames and onsets may be a frame off. "
            "Turn on vertical sync in the graphics driver before recording a participant."
        )
    stated = window.geometry.monitor.refresh_hz
    # A simulation runs on whatever screen is at hand.
    return FrameClock(window.timebase, measured if simulate and measured else stated, measured)


def _stage(frames: FrameClock, outlets: EventOutlets, simulated: Design | None, stop: Flag) -> Stage:
    from facecar.task.keyboard import Keyboard

    if simulated is None:
        return Stage(frames, [Keyboard()], [outlets.send], stop)
    stand_in = SimulatedParticipant(simulated.simulated_keys)
    sources: list[KeySource] = [Keyboard(only_stop=True), stand_in]
    return Stage(frames, sources, [outlets.send, stand_in.watch], stop)


@contextmanager
def _stop_requests() -> Iterator[Flag]:
    """Make Ctrl+C and its kin act like Escape."""
    stop = Flag()
    previous = {number: signal.signal(number, lambda *_: stop.set()) for number in STOP_SIGNALS}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _describe(settings: StudySettings, seed: int, window: "Window", frames: FrameClock) -> dict[str, object]:
    size = (window.geometry.width_px, window.geometry.height_px)
    versions = {name: version(name) for name in _LIBRARIES}
    return {
        "format_version": markers.LOG_FORMAT_VERSION,
        "paradigm": settings.paradigm,
        "seed": seed,
        "settings": settings.model_dump(mode="json"),
        "screen": {"size_px": size, "pacing": frames.pacing, "refresh_hz": frames.rate_hz},
        "versions": {**versions, "python": platform.python_version(), "system": platform.platform()},
    }


def _bookkeeper(
    table: TrialTable, design: Design, rows: list[Row], check_recorder: Callable[[], None]
) -> Callable[[Row], None]:
    total = sum(len(trials) for run, trials in design.runs.items() if run != markers.PRACTICE_RUN)

    def finished(row: Row) -> None:
        table.add(row)
        check_recorder()
        if row["run"] != markers.PRACTICE_RUN:
            rows.append(row)
            if len(rows) % max(1, total // 8) == 0:
                terminal.say(f"Trial {len(rows)} of {total}")

    return finished
