"""The equipment of a sitting, brought up piece by piece, each with its checks."""

import sys
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from itertools import count
from threading import Thread
from typing import TYPE_CHECKING

import psutil

from facecar import terminal
from facecar.acquisition import amplifier, lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.discovery import find_eeg
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event, EventOutlets
from facecar.acquisition.roster import Selection
from facecar.acquisition.sensors import TITLES
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.synthetic_photodiode import SyntheticPhotodiode
from facecar.acquisition.triggers import SerialTriggers
from facecar.acquisition.worker import on_stop_signals
from facecar.acquisition.xdf import REPLAY_STREAM
from facecar.analysis.live.model import LiveModel
from facecar.checks import eeg, files, screen
from facecar.checks.findings import Checklist, Overridable, failed, noted, passed
from facecar.checks.keys import check_keys
from facecar.checks.sensors import LiveSensor, check_sensors, find_sensors
from facecar.design import paradigm_of
from facecar.display import require_display
from facecar.errors import UsageError
from facecar.linux_packages import has_display
from facecar.live.process import DecoderJob, start_decoder
from facecar.settings import StudySettings
from facecar.sitting.revival import Revived
from facecar.study import Study
from facecar.task import markers
from facecar.task.errors import TaskError
from facecar.task.frames import FrameClock, measure_refresh
from facecar.task.keys import Reaction, SimulatedParticipant
from facecar.task.signals import Signals
from facecar.task.speaker import open_speaker, silent_speaker
from facecar.task.stage import KeySource, Stage, StoppedError
from facecar.view.live_body import Tap
from facecar.view.messages import Electrodes
from facecar.view.process import ViewJob, start_view
from facecar.view.scene import scene_of

if TYPE_CHECKING:
    from facecar.task.keyboard import Keyboard
    from facecar.task.window import Window


class Rig(ExitStack):
    """With `simulate`, the amplifier and the participant are simulated."""

    address: StreamAddress
    heard: eeg.Heard
    window: "Window"
    keyboard: "Keyboard"
    frames: FrameClock

    def __init__(self, study: Study, simulate: bool, checklist: Checklist) -> None:
        super().__init__()
        self.study, self.simulate, self.checklist = study, simulate, checklist
        self.acquisition = AcquisitionSettings() if simulate else study.settings.acquisition
        self.needs, self.signals = paradigm_of(study).needs(), Signals()
        self.simulated = simulate
        """Whether the EEG is, which it also is when it comes from `facecar simulate` or `facecar replay`."""
        self.triggers: SerialTriggers | None = None
        self.view: Revived[None] | None = None
        self.speaker = silent_speaker()
        self.decoder: Revived[None] | None = None
        self.sensors: list[LiveSensor] = []
        self._sensor_settings = self.needs.sensors
        self._decisions: list[StreamAddress] = []
        self._amplifier: Revived[None] | None = None
        self._is_watched = has_display() and sys.stdout.isatty()
        require_display(may_be_virtual=simulate, size=study.settings.monitor.window_px)
        lsl.configure(self.acquisition)
        self.outlets = EventOutlets()

    def find_amplifier(self) -> None:
        if not self.simulate:
            terminal.say("Looking for the EEG stream.")
            self.address = find_eeg(self.acquisition)
            self.simulated = self.address.name in (amplifier.STREAM_NAME, REPLAY_STREAM)

    def connect_amplifier(self, seed: int = 0, first_take: int = 0) -> None:
        """The seed and the take are the simulated amplifier's."""
        if self.simulate:
            self._start_simulation(seed, first_take)
        self.heard = eeg.listen(self.address)
        self.checklist.add([passed("stream", f"{self.address}{', SIMULATED' if self.simulated else ''}.")])

    def check_recording(self) -> None:
        self.checklist.add(eeg.check_eeg(self.heard, self.settings))
        if wanted := self._sensor_settings:
            terminal.say("Looking for the body's sensors.")
            heard = replace(self.heard, header=eeg.named_header(self.heard, self.settings))
            self.sensors, failures = find_sensors(wanted, self.address, heard, self.acquisition.wait_s)
            self.checklist.add([*failures, *check_sensors(self.sensors, wanted.stall_s, self.simulated)])
        self.checklist.add([files.check_disk(self.study.recordings(self.simulated), self.bytes_per_minute)])

    @property
    def settings(self) -> StudySettings:
        """Those in force: a simulated amplifier has no use for the real one's."""
        return self.study.settings.model_copy(update={"acquisition": self.acquisition})

    @property
    def electrodes(self) -> Electrodes:
        return eeg.electrodes_of(self.heard, self.settings)[0]

    @property
    def bytes_per_minute(self) -> float:
        heard = {one.address: one.heard for one in self.sensors} | {self.address: self.heard}
        return sum(files.bytes_per_minute(one.header, one.rate) for one in heard.values())

    @property
    def eeg_selection(self) -> Selection:
        return Selection([self.address], [self.acquisition.stream or self.address.name])

    @property
    def signal_selection(self) -> Selection:
        """The EEG, and then the sensors' own streams."""
        streams = list(dict.fromkeys([self.address, *(one.address for one in self.sensors)]))
        names = [one.source_id if self.simulate else one.name for one in streams[1:]]
        return Selection(streams, [*self.eeg_selection.choices, *names])

    @property
    def whole_selection(self) -> Selection:
        own, signals = [self.outlets.markers_address, self.outlets.log_address, *self._decisions], self.signal_selection
        return replace(signals, streams=[self.address, *own, *signals.streams[1:]])

    @property
    def guarded(self) -> dict[int, str]:
        """By place in the whole selection, what each sensors' stream carries that the task must not go on without."""
        streams, carried = list(self.whole_selection.streams), dict[int, list[str]]()
        for one in (one for one in self.sensors if one.is_flowing and one.address != self.address):
            carried.setdefault(streams.index(one.address), []).append(TITLES[one.kind])
        return {place: " or ".join(titles) for place, titles in carried.items()}

    @property
    def patience_s(self) -> dict[str, float]:
        names = {one.address.name for one in self.sensors} - {self.address.name}
        return dict.fromkeys(names, self._sensor_settings.stall_s) if self._sensor_settings else {}

    def tend_amplifier(self) -> None:
        if self._amplifier:
            self._amplifier.exchange()

    def open_triggers(self) -> None:
        if (settings := self.study.settings.triggers).port:
            try:
                self.triggers = self.enter_context(closing(SerialTriggers(settings)))
                self.checklist.add([passed(Overridable.TRIGGERS, f"{settings.port} is open.")])
            except AcquisitionError as error:
                self.checklist.add([failed(Overridable.TRIGGERS, str(error))])

    def open_sound(self) -> None:
        """After the window, whose loading would starve the device. A rehearsal goes on in silence."""
        if self.needs.sound:
            try:
                self.speaker = speaker = self.enter_context(open_speaker(self.needs.sound))
                text = f'"{speaker.name}" at {speaker.mixer.rate:g} Hz, {1000 * speaker.buffer_s:.0f} ms ahead.'
                self.checklist.add([passed("sound", text)])
            except TaskError as error:
                silent = noted("sound", f"The rehearsal is silent. {error}")
                self.checklist.add([silent if self.simulated else failed("sound", str(error))])

    def open_decoder(self, model: LiveModel | None) -> None:
        """Before the recorder, which is to hear it."""
        if model or self.settings.live.decode:
            selection = replace(self.eeg_selection, streams=[self.address, self.outlets.log_address])
            job = DecoderJob(selection, self.electrodes, self.settings, model)
            self.decoder = self.enter_context(closing(Revived(lambda: start_decoder(job))))
            self._decisions = [self.decoder.worker.wait_until_ready()]

    def open_view(self, title: str, classes: Sequence[str] = (), lag_s: float = 0.0) -> None:
        """Before the window, which the browser would otherwise cover."""
        scene = scene_of(title, self.simulated, self.electrodes, self.settings)
        streams = list(self.signal_selection.streams)
        sensors = [
            Tap(one.kind, streams.index(one.address), one.sensor.column, one.sensor.channel.unit)
            for one in self.sensors
        ]
        scene = replace(scene, classes=classes, lag_s=lag_s, sensors=sensors)
        job = ViewJob(scene, self.signal_selection, self.acquisition, self.study.settings.view.port)
        self.view = self.enter_context(closing(Revived(lambda: start_view(job))))
        job = replace(job, port=self.view.worker.wait_until_ready())  # A later start keeps the address.
        terminal.say(f"Operator's view: {job.url}")
        if self._is_watched and self.study.settings.view.open_browser:
            Thread(target=webbrowser.open, args=(job.url,), daemon=True).start()

    def open_window(self) -> None:
        from facecar.task.keyboard import Keyboard, require_known  # Importing PsychoPy needs the display to exist.
        from facecar.task.window import open_window

        require_known(self.needs.key_tests)
        # Ahead of the browser, where the system allows it. Most users of Linux and macOS may not.
        with suppress(psutil.AccessDenied):
            psutil.Process().nice(psutil.HIGH_PRIORITY_CLASS if sys.platform == "win32" else -10)
        monitor = self.study.settings.monitor
        self.window, self.keyboard = self.enter_context(open_window(monitor)), Keyboard(only_stop=self.simulate)
        measured = measure_refresh(self.window.timebase)
        self.frames = FrameClock(self.window.timebase, monitor.refresh_hz, measured)
        if self.needs.outermost_deg:
            self.checklist.add(screen.check_refresh(monitor.refresh_hz, measured, is_rehearsal=self.simulated))
            self.checklist.add([screen.check_fit(self.window.geometry, *self.needs.outermost_deg)])

    def check_keys(self) -> None:
        if Overridable.KEYS in self.checklist.overrides:
            self.checklist.add([failed(Overridable.KEYS, "The keys were not tested.")])
        elif self.needs.key_tests and not self.simulate:
            prompts = {key: self.window.text(text) for key, text in self.needs.key_tests.items()}
            terminal.say("The window asks for each answer key.")
            try:
                self.checklist.add([check_keys(self.stage([]), prompts, self.keyboard.is_down)])
            except StoppedError:
                raise UsageError("Stopped with Escape. Nothing was recorded.") from None

    def stage(self, listeners: Sequence[Callable[[Event], None]], reaction: Reaction | None = None) -> Stage:
        sources: list[KeySource] = [self.keyboard]
        if self.simulate and reaction:
            stand_in = SimulatedParticipant(reaction)
            sources, listeners = [self.keyboard, stand_in], [*listeners, stand_in.watch]
        return Stage(self.frames, sources, listeners, self.signals)

    def stop_on_signals(self) -> None:
        """Make Ctrl+C and its kin act like Escape."""
        self.enter_context(on_stop_signals(lambda: setattr(self.signals, "stop", True)))

    def _start_simulation(self, seed: int, first_take: int) -> None:
        settings, takes = self.study.settings, count(first_take)
        job = amplifier.AmplifierJob(settings.simulation, self.needs.simulated, seed, self.outlets.log_address)
        if settings.timing.channel:
            lit_by = () if settings.timing.patch == "none" else (markers.STIMULUS, markers.FLASH)
            lag_s = settings.simulation.photodiode_lag_ms / 1000
            job = replace(job, photodiode=SyntheticPhotodiode(settings.timing.channel, lag_s, lit_by))
        revived = Revived(lambda: amplifier.start_amplifier(replace(job, take=next(takes))))
        self._amplifier = self.enter_context(closing(revived))
        revived.worker.wait_until_ready()
        self.acquisition = AcquisitionSettings(stream=job.source_id)
        self._sensor_settings = self._sensor_settings and self._sensor_settings.model_copy(update=job.sensor_ids)
        self.address = find_eeg(self.acquisition)
