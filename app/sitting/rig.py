"""The equipment of a sitting, brought up piece by piece, each with its checks."""

import sys
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from threading import Thread
from typing import TYPE_CHECKING

import psutil

from facecar import terminal
from facecar.acquisition.events import Event
from facecar.acquisition.worker import on_stop_signals
from facecar.analysis.live.model import LiveModel
from facecar.analysis.readers.triggers import trigger_columns
from facecar.checks import screen
from facecar.checks.eeg import named_header
from facecar.checks.findings import Checklist, Overridable, failed, noted, passed
from facecar.checks.keys import check_buttons, check_keys
from facecar.design import paradigm_of
from facecar.display import require_display
from facecar.errors import UsageError
from facecar.linux_packages import has_display
from facecar.live.process import DecoderJob, start_decoder
from facecar.sitting.revival import Revived
from facecar.sitting.sources import Sources
from facecar.study import Study
from facecar.task.errors import TaskError
from facecar.task.frames import FrameClock, measure_refresh
from facecar.task.keys import Reaction, SimulatedParticipant
from facecar.task.response_box import BoxAndKeyboard, ResponseBox
from facecar.task.signals import Signals
from facecar.task.speaker import open_speaker, silent_speaker
from facecar.task.stage import KeySource, Stage, StoppedError
from facecar.view.live_body import Tap
from facecar.view.live_pulses import PulseReturn
from facecar.view.live_streams import Watched
from facecar.view.process import ViewJob, start_view
from facecar.view.scene import scene_of

if TYPE_CHECKING:
    from facecar.task.keyboard import Keyboard
    from facecar.task.window import Window


class Rig(Sources):
    """With `simulate`, the amplifier and the participant are simulated."""

    window: "Window"
    keyboard: "Keyboard"
    frames: FrameClock

    def __init__(self, study: Study, simulate: bool, checklist: Checklist) -> None:
        self._is_watched = has_display() and sys.stdout.isatty()
        require_display(may_be_virtual=simulate, size=study.settings.monitor.window_px)
        super().__init__(study, simulate, checklist)
        self.signals = Signals()
        self.view: Revived[None] | None = None
        self.speaker = silent_speaker()
        self.decoder: Revived[None] | None = None
        self.response_box: ResponseBox | None = None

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
        streams = list(self.equipment_selection.streams)
        sensors = [
            Tap(one.kind, streams.index(one.address), one.sensor.column, one.sensor.channel.unit)
            for one in self.sensors
        ]
        further = [
            Watched(stream.address.name, streams.index(stream.address), stream.is_flowing, stream.header.period_s)
            for stream in self.further
        ]
        scene = replace(scene, classes=classes, lag_s=lag_s, sensors=sensors, further=further)
        if self.returns_pulses:
            columns = trigger_columns(named_header(self.heard, self.settings).channels)
            marker_stream = streams.index(self.trigger_stream) if self.trigger_stream else None
            scene = replace(scene, pulses=PulseReturn(columns, marker_stream))
        job = ViewJob(scene, self.equipment_selection, self.acquisition, self.study.settings.view.port)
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
        linearisation = paradigm_of(self.study).linearisation()
        self.window = replace(self.enter_context(open_window(monitor)), linearisation=linearisation)
        self.keyboard = Keyboard(only_stop=self.simulate)
        measured = measure_refresh(self.window.timebase)
        self.frames = FrameClock(self.window.timebase, monitor.refresh_hz, measured)
        if self.needs.outermost_deg:
            self.checklist.add(screen.check_refresh(monitor.refresh_hz, measured, is_rehearsal=self.simulated))
            self.checklist.add([screen.check_fit(self.window.geometry, *self.needs.outermost_deg)])
            self.checklist.add(screen.check_scaling(self.window.native, is_rehearsal=self.simulated))
        if linearisation:
            self.checklist.add([passed("gamma", str(linearisation))])
        elif monitor.gamma or monitor.photometer:
            self.checklist.add([noted("gamma", "It is not corrected, since this paradigm has no matched grey images.")])

    def check_keys(self) -> None:
        """Open any response box, and have each answer key pressed once. A simulated participant needs neither."""
        if self.study.settings.response_box.port and not self.simulate:
            self._open_response_box()
            if not self.response_box:
                return
        if Overridable.KEYS in self.checklist.overrides:
            self.checklist.add([failed(Overridable.KEYS, "The keys were not tested.")])
        elif self.needs.key_tests and not self.simulate:
            prompts = {key: self.window.text(text) for key, text in self.needs.key_tests.items()}
            terminal.say("The window asks for each answer key.")
            try:
                if self.response_box:
                    self.checklist.add([check_buttons(self.stage([]), prompts, self.response_box)])
                else:
                    self.checklist.add([check_keys(self.stage([]), prompts, self.keyboard.is_down)])
            except StoppedError:
                raise UsageError("Stopped with Escape. Nothing was recorded.") from None

    def device_trouble(self) -> str:
        """Say why no answer can arrive, if that is so."""
        return self.response_box.trouble if self.response_box else ""

    def describe_devices(self) -> dict[str, object]:
        """Give the fields of the log's first entry that say how images were shown and answers given."""
        linearisation = self.window.linearisation
        device = "simulated participant" if self.simulate else "response box" if self.response_box else "keyboard"
        return {
            "keyboard": self.keyboard.backend,
            "answers_from": device,
            "linearisation": linearisation.describe() if linearisation else None,
        }

    def stage(self, listeners: Sequence[Callable[[Event], None]], reaction: Reaction | None = None) -> Stage:
        box = self.response_box
        sources: list[KeySource] = [BoxAndKeyboard(box, self.keyboard) if box else self.keyboard]
        if self.simulate and reaction:
            stand_in = SimulatedParticipant(reaction)
            sources, listeners = [self.keyboard, stand_in], [*listeners, stand_in.watch]
        return Stage(self.frames, sources, listeners, self.signals, self.device_trouble)

    def stop_on_signals(self) -> None:
        """Make Ctrl+C and its kin act like Escape."""
        self.enter_context(on_stop_signals(lambda: setattr(self.signals, "stop", True)))

    def _open_response_box(self) -> None:
        """No override waives this, or a participant could press a box that nothing listens to."""
        settings = self.study.settings.response_box
        if missing := [key for key in self.needs.key_tests if key not in settings.buttons]:
            text = f"The response box has no button for the task's key(s) {', '.join(missing)}."
            self.checklist.add([failed("box", text, "Add them to `buttons` under [response_box].")])
            return
        try:
            self.response_box = self.enter_context(closing(ResponseBox(settings)))
            self.checklist.add([passed("box", f"{settings.port} is open.")])
        except TaskError as error:
            self.checklist.add([failed("box", str(error))])
