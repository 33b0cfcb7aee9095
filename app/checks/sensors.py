"""Find the body's sensors, listen to each, and judge what comes."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.discovery import visible_streams
from facecar.acquisition.sensors import LOWEST_PULSE_RATE_HZ, NONE, PULSE, TITLES, Sensor, ambiguity, candidates, fault
from facecar.acquisition.settings import SensorSettings
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.subscription import describe
from facecar.acquisition.xdf import JSON_STREAMS, MARKER_STREAM
from facecar.checks.findings import Finding, Overridable, failed, passed
from facecar.checks.flow import Heard, listen

_NAME = Overridable.SENSORS
_RATE_TOLERANCE = 0.05


@dataclass(frozen=True)
class LiveSensor:
    kind: str
    sensor: Sensor
    address: StreamAddress
    heard: Heard

    @property
    def is_flowing(self) -> bool:
        return len(self.heard.stamps) > 1


def find_sensors(
    settings: SensorSettings, eeg_address: StreamAddress, eeg: Heard, wait_s: float
) -> tuple[list[LiveSensor], list[Finding]]:
    """With a failure for each that is wanted and not found, or found twice."""
    wanted = {kind: choice for kind, choice in settings.choices.items() if choice.lower() != NONE}
    deadline = time.monotonic() + wait_s
    while True:
        headers = {eeg_address: eeg.header} | _described(list(wanted.values()), eeg_address)
        found = {kind: candidates(list(headers.values()), kind, choice) for kind, choice in wanted.items()}
        if all(found.values()) or time.monotonic() > deadline:
            break
    chosen = {kind: own[0] for kind, own in found.items() if len(own) == 1}
    addresses = {kind: next(a for a, one in headers.items() if one is chosen[kind].header) for kind in chosen}
    others = list(set(addresses.values()) - {eeg_address})
    with ThreadPoolExecutor(len(TITLES)) as pool:
        heard = {eeg_address: eeg} | dict(zip(others, pool.map(listen, others), strict=True))
    failures = [
        failed(_NAME, ambiguity(kind, own, "sensors")) if own else _not_found(kind, wanted[kind])
        for kind, own in found.items()
        if kind not in chosen
    ]
    return [LiveSensor(kind, one, addresses[kind], heard[addresses[kind]]) for kind, one in chosen.items()], failures


def check_sensors(sensors: Sequence[LiveSensor], stall_s: float, simulated: bool) -> Iterator[Finding]:
    for one in sensors:
        about = f"{TITLES[one.kind].capitalize()}, {one.sensor}"
        if one.heard.header.is_simulated and not simulated:
            yield failed("stream", f"{about}, is simulated, but the EEG is real.", "Stop `facecar simulate`.")
        elif problem := _problem(one, stall_s):
            yield failed(_NAME, f"{about}, {problem[0]}.", problem[1])
        else:
            rate = f"{one.heard.rate:.4g} Hz" if one.heard.rate else "no declared rate"
            yield passed(_NAME, f"{about} on {one.address.host}: {rate}.")


def _problem(one: LiveSensor, stall_s: float) -> tuple[str, str] | None:
    heard, header = one.heard, one.heard.header
    if not one.is_flowing:
        return f"sent {len(heard.stamps)} sample(s)", "Switch it on, and start acquiring in its software."
    if (silence := heard.longest_silence_s) > stall_s + header.period_s:
        remedy = "Check its connection. If it always sends large blocks, raise `stall_s` under [sensors]."
        return f"breaks off for {silence:.1f} s", remedy
    if not heard.is_on_lsl_clock:
        return "is not on LSL's clock", "Make its software stamp with LSL's clock, and let UDP through the firewalls."
    if header.nominal_rate and heard.measured_rate and abs(heard.measured_rate / heard.rate - 1) > _RATE_TOLERANCE:
        return f"claims {heard.rate:g} Hz, but delivers {heard.measured_rate:.1f} Hz", "Restart its LSL output."
    if one.kind == PULSE and heard.rate < LOWEST_PULSE_RATE_HZ:
        return f"has under {LOWEST_PULSE_RATE_HZ} Hz", "Send the pulse wave itself, and not a heart rate."
    if found := fault(one.kind, one.sensor.channel.unit, heard.values[:, one.sensor.column]):
        return f"is {found}", "Check that the sensor is plugged in, and sits on the participant."
    return None


def _described(choices: Sequence[str], eeg: StreamAddress) -> dict[StreamAddress, StreamHeader]:
    """Another EEG stream is most likely another room's, so it counts only by name."""

    def may_have(stream: StreamAddress) -> bool:
        is_named = [
            stream.answers_to(one) or stream.answers_to(one.rpartition("/")[0]) for one in filter(None, choices)
        ]
        is_ours = stream == eeg or stream.name in (MARKER_STREAM, *JSON_STREAMS)
        return not is_ours and (any(is_named) or stream.type.lower() != "eeg")

    streams = list(filter(may_have, visible_streams())) if choices else []
    with ThreadPoolExecutor(16) as pool:
        return {one: header for one, header in zip(streams, pool.map(describe, streams), strict=True) if header}


def _not_found(kind: str, choice: str) -> Finding:
    return failed(
        _NAME,
        f'No stream or channel is called "{choice}".' if choice else f"No stream or channel has {TITLES[kind]}.",
        f'Start its LSL output, or set `{kind}` under [sensors] to its name, or to "{NONE}" to go without it.',
    )
