"""The streams of a sitting and its trigger port, each found and checked."""

from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count

from facecar import terminal
from facecar.acquisition import amplifier, lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.discovery import find_eeg
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import EventOutlets
from facecar.acquisition.roster import Selection
from facecar.acquisition.sensors import TITLES
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.synthetic_photodiode import SyntheticPhotodiode
from facecar.acquisition.xdf import REPLAY_STREAM
from facecar.checks import eeg, files
from facecar.checks.findings import Checklist, Overridable, failed, passed
from facecar.checks.flow import Heard, listen
from facecar.checks.sensors import LiveSensor, check_sensors, find_sensors
from facecar.design import paradigm_of
from facecar.settings import StudySettings
from facecar.sitting.revival import Revived
from facecar.study import Study
from facecar.task import markers
from facecar.task.triggers import Triggers
from facecar.view.messages import Electrodes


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
        self.triggers: Triggers | None = None
        self.sensors: list[LiveSensor] = []
        self._sensor_settings = self.needs.sensors
        self._decisions: list[StreamAddress] = []
        self._amplifier: Revived[None] | None = None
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
        self.heard = listen(self.address)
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
                self.triggers = self.enter_context(closing(Triggers(settings)))
                self.checklist.add([passed(Overridable.TRIGGERS, f"{settings.port} is open.")])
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
        return {"sensors": sensors}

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
