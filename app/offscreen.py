"""A simulated sitting without a window or a wait: the real runner and presenter, on a clock of their own."""

import json
import math
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from facecar.acquisition import lsl
from facecar.acquisition.amplifier import AmplifierJob, Simulation
from facecar.acquisition.events import Event
from facecar.acquisition.xdf import LOG_STREAM, MARKER_STREAM
from facecar.acquisition.xdf_writer import XdfWriter
from facecar.design import Means, paradigm_of
from facecar.participant import Participant, new_part
from facecar.sitting.plan import Plan, new_plan
from facecar.study import Study
from facecar.task import markers
from facecar.task.frames import FrameClock, Timebase
from facecar.task.keys import SimulatedParticipant
from facecar.task.runner import Runner
from facecar.task.signals import Signals
from facecar.task.speaker import silent_speaker
from facecar.task.stage import Stage

if TYPE_CHECKING:
    from facecar.task.window import Window

_START = 1000.0
_TICK_S = 1e-4


@dataclass
class _Clock:
    time: float = _START

    def now(self) -> float:
        return self.time

    def sleep(self, seconds: float) -> None:
        self.time += max(seconds, _TICK_S)


class _Nothing:
    """A window, and all that is drawn in it."""

    def draw(self) -> None:
        pass

    def patch(self, _: object) -> list[object]:
        return []

    def __getattr__(self, name: str) -> Any:
        return lambda *_: self


def write_sitting(study: Study, participant: Participant) -> Path:
    """Among the study's rehearsals."""
    plan, responses = new_plan(study, participant, simulated=True), paradigm_of(study).needs().simulated
    job = AmplifierJob(study.settings.simulation, responses, plan.identity["seed"])
    events = _events(study, plan)
    plan.folder.mkdir(parents=True, exist_ok=True)
    path = new_part(plan.folder, study.settings.paradigm)
    with closing(XdfWriter(path, {"participant": participant.id, "simulated": "true"})) as writer:
        _write_signals(writer, job, events)
        coded = [one for one in events if one.code is not None]
        _write_texts(writer, MARKER_STREAM, "Markers", coded, [str(one.code) for one in coded])
        _write_texts(writer, LOG_STREAM, "Log", events, [json.dumps(one.entry(n)) for n, one in enumerate(events)])
    return path


def _events(study: Study, plan: Plan) -> list[Event]:
    clock, settings, ledger = _Clock(), study.settings, plan.ledger
    first = {"format_version": markers.LOG_FORMAT_VERSION, "paradigm": settings.paradigm, **plan.identity}
    first |= {"simulated": True, "settings": settings.model_dump(mode="json"), "checks": [], **plan.design.details}
    events = [Event(markers.SITTING, clock.now(), details=first)]
    hand = SimulatedParticipant(plan.design.simulated_keys, clock.now)
    frames = FrameClock(Timebase(clock.now, clock.now, clock.sleep), settings.monitor.refresh_hz, None)
    stage = Stage(frames, [hand], [events.append, ledger.showings.watch, hand.watch], Signals())
    means = Means(cast("Window", _Nothing()), silent_speaker(clock.now), lambda: ledger.rows)
    runner = Runner(ledger, plan.design.presenter(means), stage, lambda: None, settings.acquisition.stall_s)
    completed = runner.run()
    return [*events, Event(markers.END, clock.now(), details={"completed": completed})]


def _write_signals(writer: XdfWriter, job: AmplifierJob, events: list[Event]) -> None:
    simulation, waiting = Simulation(job, _START), sorted(events, key=lambda event: -event.time)
    streams = [writer.add_stream(info.as_xml()) for info in simulation.infos]
    for stream in streams:
        writer.write_clock_offset(stream, _START, 0.0)
    for second in range(1, math.ceil(events[-1].time - _START) + 1):
        while waiting and waiting[-1].time < _START + second + 1:
            simulation.watch(waiting[-1].time, waiting.pop().entry(0))
        for place, block in simulation.until(_START + second):
            writer.write_samples(streams[place], *block)


def _write_texts(writer: XdfWriter, name: str, kind: str, events: list[Event], texts: list[str]) -> None:
    stream = writer.add_stream(lsl.library().StreamInfo(name, kind, 1, 0, "string", name).as_xml())
    writer.write_clock_offset(stream, _START, 0.0)
    writer.write_samples(
        stream, np.array([one.time for one in events]), np.array([[t.encode()] for t in texts], object)
    )
