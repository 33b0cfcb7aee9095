"""Follow the EEG and the task, and keep what the page shows."""

import base64
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from facecar.acquisition import lsl
from facecar.acquisition.roster import Roster, Selection
from facecar.acquisition.settings import QualitySettings
from facecar.acquisition.signal_quality import Quality, Signal, judge_channels
from facecar.view import live_erps
from facecar.view.live_body import LiveBody, Tap
from facecar.view.live_pulses import LivePulses, PulseReturn
from facecar.view.live_signal import LiveSignal
from facecar.view.live_streams import LiveStream, Watched
from facecar.view.messages import Electrodes, TaskState

_TRACE_S, _TRACE_RATE_HZ, _TRACE_DELAY_S = 6, 80, 0.25
_TRACE_STEP_UV, _NO_SAMPLE = 0.1, -32768
_JUDGE_EVERY_S, _JUDGED_S, _STAYS_BAD = 1.0, 3.0, 4
_TASK_SILENT_S = 3.0


@dataclass(frozen=True)
class Scene:
    """What stays the same throughout a sitting."""

    title: str
    simulated: bool
    electrodes: Electrodes
    places: Mapping[str, tuple[float, float]]
    """On a head seen from above, of radius 1 with the nose at y = 1."""
    limits: QualitySettings
    erp_channels: Sequence[str]
    average_reference_from: int
    classes: Sequence[str] = ()
    lag_s: float = 0.0
    sensors: Sequence[Tap] = ()
    further: Sequence[Watched] = ()
    pulses: PulseReturn | None = None
    """Set if the check saw trigger pulses come back."""


class Watcher:
    def __init__(self, scene: Scene, selection: Selection) -> None:
        self._scene, self._roster = scene, Roster(selection)
        self._live, self._erps = LiveSignal(scene.electrodes), live_erps.LiveErps(scene.classes, scene.lag_s)
        self._body = [LiveBody(tap, lsl.clock()) for tap in scene.sensors]
        self._further = [LiveStream(watched) for watched in scene.further]
        self._pulses = LivePulses(scene.pulses) if scene.pulses else None
        self._task, self._told = TaskState(), 0.0
        self._verdicts: deque[list[Quality]] = deque(maxlen=_STAYS_BAD)
        self._judged = 0.0

    def tell(self, task: TaskState) -> None:
        self._task, self._told = task, lsl.clock()
        self._erps.expect(task.onsets)
        if self._pulses:
            self._pulses.expect(time for time, _ in task.onsets)

    def update(self) -> None:
        for place, line in enumerate(self._roster.lines):
            takers = [one.add for one in self._body if one.tap.stream == place] + ([] if place else [self._live.add])
            takers += [live.add for live in self._further if live.watched.stream == place]
            for stamps, values in line.pull_on_own_clock():
                for take in takers:
                    take(stamps, values)
                if self._pulses:
                    self._pulses.add(place, values, lsl.clock())
        self._roster.tend()
        if lsl.clock() - self._judged >= _JUDGE_EVERY_S:
            self._judged = lsl.clock()
            self._judge()
        self._erps.update(self._live, self._erp_weights())

    @property
    def bad_channels(self) -> dict[str, str]:
        """Those that have been bad every time lately: a yawn is no news."""
        body = {one.title: fault for one in self._body if (fault := one.fault(lsl.clock()))}
        body |= {f'The stream "{live.watched.name}"': live.fault for live in self._further if live.fault}
        if len(self._verdicts) < _STAYS_BAD:
            return body
        named = zip(self._scene.electrodes.names, zip(*self._verdicts, strict=True), strict=True)
        return {name: verdicts[-1].value for name, verdicts in named if Quality.GOOD not in verdicts} | body

    @property
    def pulse_warning(self) -> str:
        """What to tell the operator if the trigger pulses have stopped coming back. Else empty."""
        return self._pulses.warning if self._pulses else ""

    def snapshot(self) -> dict[str, Any]:
        scene, task, erps = self._scene, asdict(self._task), self._erps
        if self._task.is_live and lsl.clock() - self._told > _TASK_SILENT_S:
            task["alarm"] = "The task does not answer. Look at the participant's screen."
        task["notice"] = f"{self.pulse_warning} {self._task.notice}".strip()
        qualities = self._verdicts[-1] if self._verdicts else ["unknown"] * len(scene.electrodes.names)
        return {
            "title": scene.title,
            "simulated": scene.simulated,
            "task": task,
            "channels": [
                {"name": name, "is_eeg": is_eeg, "quality": quality, "place": scene.places.get(name)}
                for name, is_eeg, quality in zip(
                    scene.electrodes.names, scene.electrodes.is_eeg, qualities, strict=True
                )
            ],
            "traces": self._traces(),
            "body": [one.snapshot(lsl.clock() - _TRACE_DELAY_S) for one in self._body],
            "streams": [live.snapshot() for live in self._further],
            "erps": {
                "channels": scene.erp_channels,
                "times": live_erps.TIMES.round(3).tolist(),
                "waves": [
                    {"name": name, "count": count, "values": erps.wave(name).round(2).tolist()}
                    for name, count in erps.counts.items()
                ],
            },
        }

    def _judge(self) -> None:
        recent = self._live.raw[self._live.times > lsl.clock() - _JUDGED_S]
        if len(recent) >= self._live.rate:
            self._verdicts.append(
                judge_channels(recent, self._live.rate, self._scene.electrodes.is_eeg, self._scene.limits)
            )
        else:
            self._verdicts.clear()

    def _erp_weights(self) -> Signal:
        electrodes, bad = self._scene.electrodes, self.bad_channels
        good = np.array(
            [is_eeg and name not in bad for name, is_eeg in zip(electrodes.names, electrodes.is_eeg, strict=True)], bool
        )
        chosen = good & np.isin(electrodes.names, self._scene.erp_channels)
        if not chosen.any():
            return np.zeros(len(good))
        is_averaged = good.sum() >= self._scene.average_reference_from or not electrodes.has_reference
        reference = good / good.sum() if is_averaged else 0.0
        return np.asarray(chosen / chosen.sum() - reference)

    def _traces(self) -> dict[str, object]:
        # On a fixed grid, so that the lines move without shimmering.
        last = int((lsl.clock() - _TRACE_DELAY_S) * _TRACE_RATE_HZ)
        times = np.arange(last - _TRACE_S * _TRACE_RATE_HZ, last) / _TRACE_RATE_HZ
        traces = self._live.at(times, self._live.smooth)
        electrodes = self._scene.electrodes
        if not electrodes.has_reference and any(electrodes.is_eeg):
            traces = traces - np.median(traces[:, electrodes.is_eeg], axis=1, keepdims=True)
        steps = (traces.T / _TRACE_STEP_UV).clip(_NO_SAMPLE + 1, -_NO_SAMPLE - 1)
        packed = np.nan_to_num(steps, nan=_NO_SAMPLE).astype("<i2").tobytes()
        return {
            "seconds": _TRACE_S,
            "step_uv": _TRACE_STEP_UV,
            "none": _NO_SAMPLE,
            "data": base64.b64encode(packed).decode(),
        }
