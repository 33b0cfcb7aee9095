"""The streams of a sitting and its trigger port, each found and checked."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count

from facecar import terminal
from facecar.acquisition import amplifier, lsl
from facecar.acquisition.addresses import StreamAddress, choices_for
from facecar.acquisition.connectors import UNKNOWN, Connector, connector_of, trigger_streams_of
from facecar.acquisition.discovery import find_eeg, visible_streams
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import EventOutlets
from facecar.acquisition.roster import Selection
from facecar.acquisition.sensors import TITLES
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.subscription import describe
from facecar.acquisition.synthetic_photodiode import SyntheticPhotodiode
from facecar.acquisition.xdf import REPLAY_STREAM
from facecar.analysis.readers.triggers import trigger_columns
from facecar.checks import eeg, files
from facecar.checks.findings import Checklist, Finding, Overridable, Verdict, failed, noted, passed
from facecar.checks.flow import Heard, listen
from facecar.checks.further_streams import FurtherStream, check_further_streams, find_further_streams
from facecar.checks.sensors import LiveSensor, check_sensors, find_sensors
from facecar.checks.trigger_lines import check_trigger_lines
from facecar.design import paradigm_of
from facecar.settings import StudySettings
from facecar.sitting.revival import Revived
from facecar.study import Study
from facecar.task import markers
from facecar.task.triggers import Triggers
from facecar.view.messages import Electrodes

_OTHER_CLOCK_S = 1.0
"""Stamps that lie farther from their samples' arrival cannot be on LSL's clock."""


class Sources(ExitStack):
    """With `simulate`, it starts a simulated amplifier instead of looking for the lab's."""

    address: StreamAddress
    heard: Heard

    def __init__(self, study: Study, simulate: bool, checklist: Checklist) -> None:
        super().__init__()
        self.study = study
        self.simulate = simulate
        self.checklist = checklist
        self.acquisition = AcquisitionSettings() if simulate else study.settings.acquisition
        self.needs = paradigm_of(study).needs()
        self.simulated = simulate
        """Whether the EEG is, which it also is when it comes from `facecar simulate` or `facecar replay`."""
        self.connector: Connector | None = None
        """Known once the amplifier is connected."""
        self.triggers: Triggers | None = None
        self.trigger_stream: StreamAddress | None = None
        """The amplifier's own marker stream."""
        self.returns_pulses = False
        """Whether the check's test codes came back."""
        self.sensors: list[LiveSensor] = []
        self.further: list[FurtherStream] = []
        self._sensor_settings = self.needs.sensors
        self._decisions: list[StreamAddress] = []
        self._amplifier: Revived[None] | None = None
        if simulate:
            lsl.configure_for_rehearsal()
        lsl.configure(self.acquisition)
        if lab_file := lsl.describe_configuration():
            terminal.say(lab_file)
        self.outlets = EventOutlets()

    def find_amplifier(self) -> None:
        """Wait for the lab's EEG stream, and learn whether it is a real one."""
        if self.simulate:
            return
        terminal.say("Looking for the EEG stream.")
        self.address = find_eeg(self.acquisition)
        # An imitation bears its vendor's name, and only its header gives it away.
        if (header := describe(self.address)) is None:
            raise AcquisitionError(
                f"The stream {self.address} does not answer. Check that no firewall blocks it, then start again."
            )
        self.simulated = header.is_simulated or self.address.name == REPLAY_STREAM

    def connect_amplifier(self, seed: int = 0, first_take: int = 0) -> None:
        """Listen to the EEG, and find the stream of its triggers. The seed and the take are a simulated amplifier's."""
        if self.simulate:
            self._start_simulation(seed, first_take)
        self.heard = listen(self.address)
        self.checklist.add([passed("stream", f"{self.address}{', SIMULATED' if self.simulated else ''}.")])
        self.connector = connector_of(self.heard.header, self.acquisition.amplifier)
        if self.connector.stall_s > self.acquisition.stall_s:
            self.acquisition = self.acquisition.model_copy(update={"stall_s": self.connector.stall_s})
            text = f"It may send only once a second, so the task pauses after {self.connector.stall_s:g} s of silence."
            self.checklist.add([noted(Overridable.FLOW, text)])
        self.checklist.add(self._find_trigger_stream(self.connector))

    def check_recording(self) -> None:
        """Check the EEG, every other stream that is to be recorded, and the room on the disk."""
        self.checklist.add(eeg.check_eeg(self.heard, self.settings, self.checklist.waived))
        if wanted := self._sensor_settings:
            terminal.say("Looking for the body's sensors.")
            heard = replace(self.heard, header=eeg.named_header(self.heard, self.settings))
            self.sensors, failures = find_sensors(wanted, self.address, heard, self.acquisition.wait_s)
            self.checklist.add([*failures, *check_sensors(self.sensors, wanted.stall_s, self.simulated)])
        if self.acquisition.further_streams:
            terminal.say("Looking for the further streams.")
            found, failures = find_further_streams(self.acquisition)
            taken = [self.address, self.trigger_stream, *(sensor.address for sensor in self.sensors)]
            self.further = list({stream.address: stream for stream in found if stream.address not in taken}.values())
            stall_s = self.acquisition.further_stall_s
            self.checklist.add([*failures, *check_further_streams(self.further, stall_s, self.simulated)])
        self.checklist.add([files.check_disk(self.study.recordings(self.simulated), self.bytes_per_minute)])

    @property
    def settings(self) -> StudySettings:
        """Those in force: a simulated amplifier has no use for the real one's."""
        return self.study.settings.model_copy(update={"acquisition": self.acquisition})

    @property
    def electrodes(self) -> Electrodes:
        """The EEG stream's channels that the analysis will use."""
        return eeg.electrodes_of(self.heard, self.settings)

    @property
    def bytes_per_minute(self) -> float:
        """What all the signals take on the disk."""
        heard = {stream.address: stream.heard for stream in self.further}
        heard |= {sensor.address: sensor.heard for sensor in self.sensors} | {self.address: self.heard}
        return sum(files.bytes_per_minute(signal.header, signal.rate) for signal in heard.values() if signal)

    @property
    def eeg_selection(self) -> Selection:
        """The EEG alone."""
        return Selection([self.address], [self.acquisition.stream or self.address.name])

    @property
    def equipment_selection(self) -> Selection:
        """The EEG, the sensors' own streams, the further streams, and last the amplifier's markers."""
        streams = list(dict.fromkeys([self.address, *(sensor.address for sensor in self.sensors)]))
        names = [stream.source_id if self.simulate else stream.name for stream in streams[1:]]
        streams += [stream.address for stream in self.further]
        names += [stream.choice for stream in self.further]
        if self.trigger_stream:
            streams.append(self.trigger_stream)
            names.append(self.trigger_stream.name)
        return Selection(streams, [*self.eeg_selection.choices, *names])

    @property
    def whole_selection(self) -> Selection:
        """All that is recorded: the EEG, facecar's own streams, and the rest of the equipment's."""
        ours = [self.outlets.markers_address, self.outlets.log_address, *self._decisions]
        theirs = self.equipment_selection
        return Selection([self.address, *ours, *theirs.streams[1:]], theirs.choices)

    @property
    def guarded(self) -> dict[int, str]:
        """By place in the whole selection, what each stream carries that the task must not go on without."""
        streams = list(self.whole_selection.streams)
        carried: dict[int, list[str]] = {}
        for sensor in self.sensors:
            if sensor.is_flowing and sensor.address != self.address:
                carried.setdefault(streams.index(sensor.address), []).append(TITLES[sensor.kind])
        for stream in self.further:
            if stream.is_flowing and stream.header.is_continuous and self.acquisition.further_stall_s:
                carried[streams.index(stream.address)] = [f'signal of "{stream.address.name}"']
        return {place: " or ".join(titles) for place, titles in carried.items()}

    @property
    def patience_s(self) -> dict[str, float]:
        """By name, how long each stream beside the EEG may be silent."""
        patience = {stream.address.name: self.acquisition.further_stall_s for stream in self.further}
        if self._sensor_settings:
            patience |= {sensor.address.name: self._sensor_settings.stall_s for sensor in self.sensors}
        return {name: seconds for name, seconds in patience.items() if seconds and name != self.address.name}

    def tend_amplifier(self) -> None:
        """Start a simulated amplifier again if it has died."""
        if self._amplifier:
            self._amplifier.exchange()

    def open_triggers(self) -> None:
        """Open the study's trigger port, if it has one, and confirm that its codes reach the amplifier."""
        settings = self.study.settings.triggers
        if not settings.port:
            return
        try:
            self.triggers = self.enter_context(closing(Triggers(settings)))
            self.checklist.add([passed(Overridable.TRIGGERS, f"{settings.port} is open.")])
            if self.connector and not self.simulated:
                self.checklist.add(self._test_triggers(self.triggers, self.connector))
                self.triggers.restart_count()
        except AcquisitionError as error:
            self.checklist.add([failed(Overridable.TRIGGERS, str(error))])

    def describe_sources(self) -> dict[str, object]:
        """Give the fields of the log's first entry that say where the signals come from."""
        sensors = {
            live.kind: {
                "stream": live.address.name,
                "channel": live.sensor.column + 1,
                "is_apart": live.address != self.address,
            }
            for live in self.sensors
        }
        is_on_other_clock = bool(self.heard.arrivals) and abs(self.heard.delay_s) > _OTHER_CLOCK_S
        return {
            "amplifier": self.connector.key if self.connector else UNKNOWN,
            "trigger_stream": self.trigger_stream.name if self.trigger_stream else None,
            "sensors": sensors,
            "further_streams": [stream.address.name for stream in self.further],
            "stamp_shift_s": self.heard.delay_s if is_on_other_clock else None,
        }

    def _find_trigger_stream(self, connector: Connector) -> Iterator[Finding]:
        choice = self.acquisition.trigger_stream
        is_expected = connector.key != UNKNOWN or self.study.settings.triggers.port
        if self.simulate or choice == UNKNOWN or not (choice or (is_expected and connector.trigger_streams)):
            return
        found = trigger_streams_of(self.address, connector, visible_streams(), choice)
        setting = "`trigger_stream` under [acquisition]"
        if len(found) == 1:
            self.trigger_stream = found[0]
            yield passed("stream", f'The amplifier\'s markers are recorded too, from "{found[0].name}".')
        elif found:
            text = f"{len(found)} streams may have the amplifier's triggers: {'; '.join(map(str, found))}."
            yield failed(Overridable.TRIGGERS, text, f"Set {setting} to yours: {choices_for(found)}.")
        elif choice:
            yield failed(Overridable.TRIGGERS, f'No stream is called "{choice}".', f"Start it, or correct {setting}.")

    def _test_triggers(self, triggers: Triggers, connector: Connector) -> Iterator[Finding]:
        name = Overridable.TRIGGERS
        channels = eeg.named_header(self.heard, self.settings).channels
        pulse_ms = self.study.settings.triggers.pulse_ms
        if not connector.has_trigger_input:
            yield noted(name, f"{connector.title} returns no triggers, so they are not tested and time nothing.")
        elif not self.trigger_stream and not trigger_columns(channels):
            text = "The EEG has neither a trigger channel nor a marker stream, so no pulse would be recorded."
            remedy = (
                "Turn one on in the amplifier's software, or name its stream as `trigger_stream` under [acquisition]."
            )
            is_expected = connector.key != UNKNOWN and self.acquisition.trigger_stream != UNKNOWN
            yield failed(name, text, remedy) if is_expected else noted(name, f"{text} {remedy}")
        elif self.heard.rate and 0 < pulse_ms < 1000 / self.heard.rate:
            text = f"A pulse of {pulse_ms:g} ms can fall between two samples at {self.heard.rate:g} Hz."
            yield failed(name, text, f"Raise `pulse_ms` under [triggers] to {min(15, 2000 / self.heard.rate):.0f}.")
        else:
            terminal.say("Sending a test code on each trigger line.")
            mask = self.study.settings.analysis.reading.trigger_mask
            findings = check_trigger_lines(triggers.send, self.address, channels, self.trigger_stream, connector, mask)
            self.returns_pulses = all(finding.verdict is not Verdict.FAILED for finding in findings)
            yield from findings

    def _start_simulation(self, seed: int, first_take: int) -> None:
        settings = self.study.settings
        takes = count(first_take)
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
