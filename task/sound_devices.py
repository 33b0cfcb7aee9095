"""Choose the headphones among PortAudio's devices. Windows lists each of them once for every host API."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

WASAPI = "Windows WASAPI"
# WASAPI has the shortest delay of those that share a device. WDM-KS takes it from all other programs.
_RANKS = {WASAPI: 0, "Windows DirectSound": 2, "MME": 3, "Windows WDM-KS": 4}
_RANK_OF_OTHERS = 1


@dataclass(frozen=True)
class Output:
    """A stereo device, as one host API offers it."""

    index: int
    name: str
    host_api: str
    rate_hz: float
    is_default: bool
    """Whether it is its host API's default."""

    @property
    def full_name(self) -> str:
        return f"{self.name}, {self.host_api}"


def stereo_outputs(devices: Sequence[Mapping[str, Any]], host_apis: Sequence[Mapping[str, Any]]) -> list[Output]:
    """Read sounddevice's two lists. The outputs of the best host API come first."""
    outputs = []
    for device in devices:
        if device["max_output_channels"] >= 2:
            host_api = host_apis[device["hostapi"]]
            is_default = device["index"] == host_api["default_output_device"]
            outputs.append(
                Output(device["index"], device["name"], host_api["name"], device["default_samplerate"], is_default)
            )
    return sorted(outputs, key=lambda output: _RANKS.get(output.host_api, _RANK_OF_OTHERS))


def candidates(outputs: Sequence[Output], wanted: str) -> list[Output]:
    """List the ways to reach the wanted device, best first. Without a name, that is the system's default.

    Raises ValueError if no device has the name, or several different ones do.
    """
    if not wanted.strip():
        # WDM-KS knows nothing of the user's choice, and calls its first device the default.
        defaults = [output for output in outputs if output.is_default and output.host_api != "Windows WDM-KS"]
        if not defaults:
            raise ValueError("the system has no default one")
        return defaults
    host_apis = dict.fromkeys(output.host_api for output in outputs)
    offers = [_matches([output for output in outputs if output.host_api == api], wanted) for api in host_apis]
    offers = [matches for matches in offers if matches]
    if not offers:
        raise ValueError(f'none is called "{wanted}"')
    if len(offers[0]) > 1:
        raise ValueError(f'{len(offers[0])} are called "{wanted}"')
    return [matches[0] for matches in offers if len(matches) == 1]


def names_to_choose(outputs: Sequence[Output]) -> list[str]:
    """Name each device once. On Windows, WASAPI has them all, and by their whole names."""
    listed = [output for output in outputs if output.host_api == WASAPI] or outputs
    return list(dict.fromkeys(output.name for output in listed))


def _matches(outputs: Sequence[Output], wanted: str) -> list[Output]:
    """Find the outputs with exactly this name, or else those whose full name has its words in order."""
    wanted = wanted.strip().lower()
    exact = [output for output in outputs if wanted in (output.name.lower(), output.full_name.lower())]
    words = re.compile(".*".join(re.escape(word) for word in wanted.split()), re.DOTALL)
    return exact or [output for output in outputs if words.search(output.full_name.lower())]
