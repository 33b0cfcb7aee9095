"""Recognise the body's signals among the channels of any streams, live or recorded."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.addresses import choices_for
from facecar.acquisition.stream_header import Channel, StreamHeader

SKIN, RESPIRATION, PULSE, TEMPERATURE = KINDS = ("skin", "respiration", "pulse", "temperature")
TITLES = {SKIN: "skin conductance", RESPIRATION: "respiration", PULSE: "pulse", TEMPERATURE: "temperature"}
LABELS = {SKIN: "GSR", RESPIRATION: "Resp", PULSE: "Plet", TEMPERATURE: "Temp"}
"""BioSemi's, which facecar uses where it names such channels itself."""
LOWEST_PULSE_RATE_HZ = 20
NONE = "none"
Choices = Mapping[str, str]
"""For each kind: a stream, a channel's label or both as stream/channel; or `NONE`; or nothing, for its usual names."""

_NAMES = {
    SKIN: r"^skin$|gsr|(?<![a-z])(eda|sc[lr])(?![a-z])|electroderm|galvanic|skin.?(cond|resist)",
    RESPIRATION: r"resp(?!on)|(?<![a-z])rsp(?![a-z])|breath",
    PULSE: r"(?<![a-z])plet|ppg|bvp|pulse|blood",
    TEMPERATURE: r"(?<![a-z])(skin)?temp(?![ol])|(?<![a-z])skt(?![a-z])",
}
_SYMBOLS = {"µS": r"microsiemens|[uµμ]s", "°C": r"(°|deg(rees?)?)?[ _]?c(elsius)?"}
_SKIN_DEGREES = (20, 42)


@dataclass(frozen=True)
class Sensor:
    header: StreamHeader
    column: int

    @property
    def channel(self) -> Channel:
        return self.header.channels[self.column]

    def __str__(self) -> str:
        channel = self.channel.label or f"channel {self.column + 1}"
        return f'{channel} of "{self.header.name}"' if self.header.name else channel


def kind_of(*names: str) -> str | None:
    """By the first name that tells."""
    return next((kind for name in names for kind in KINDS if re.search(_NAMES[kind], name, re.IGNORECASE)), None)


def is_body_stream(header: StreamHeader) -> bool:
    """Whether it is a sensor's own, and so no EEG."""
    by_channel = [kind_of(one.label, one.type) for one in header.channels]
    return header.type.lower() != "eeg" and bool(kind_of(header.type) or (by_channel and all(by_channel)))


def candidates(headers: Sequence[StreamHeader], kind: str, choice: str) -> list[Sensor]:
    """One for each stream at most: of BioSemi's GSR1 and GSR2, the first."""
    usable = [one for one in headers if one.channels and not one.holds_markers and choice.lower() != NONE]
    return [Sensor(one, column) for one in usable if (column := _column(one, kind, choice)) is not None]


def ambiguity(kind: str, found: Sequence[Sensor], section: str) -> str:
    return (
        f"{len(found)} streams have {TITLES[kind]}: {'; '.join(str(one.header.address) for one in found)}. "
        f"Set `{kind}` under [{section}] to yours: {choices_for([one.header.address for one in found])}."
    )


def fault(kind: str, unit: str, values: NDArray[Any]) -> str:
    """What is wrong with a few seconds of signal, if anything. A temperature may well stand still that long."""
    if not len(known := values[np.isfinite(values)]):
        return "missing"
    if kind != TEMPERATURE:
        return "flat" if len(known) > 1 and known.min() == known.max() else ""
    return "off the skin" if symbol(unit) == "°C" and not _SKIN_DEGREES[0] < np.median(known) < _SKIN_DEGREES[1] else ""


def symbol(unit: str) -> str:
    return next((short for short, names in _SYMBOLS.items() if re.fullmatch(names, unit.lower())), unit)


def _column(header: StreamHeader, kind: str, choice: str) -> int | None:
    labels = [one.label.lower() for one in header.channels]
    if choice and not header.address.answers_to(choice):
        stream, _, channel = choice.rpartition("/")
        is_this_stream = bool(stream) and header.address.answers_to(stream.strip())
        wanted = (channel if is_this_stream else choice).strip().lower()
        numbers = [str(number) for number in range(1, len(labels) + 1)] if is_this_stream else []
        return next((names.index(wanted) for names in (labels, numbers) if wanted in names), None)
    kinds = [kind_of(one.label, one.type) for one in header.channels]
    if kind in kinds:
        return kinds.index(kind)
    is_meant = choice or kind_of(header.type, header.name) == kind
    return 0 if is_meant and not any(kinds) and header.type.lower() != "eeg" else None
