"""What a stream says of itself, in the XML that LSL sends and XDF stores."""

import math
from dataclasses import dataclass
from xml.etree import ElementTree

NUMBER_FORMATS = {"int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4", "double64": "<f8"}
_MOST_CHANNELS = 2**20


@dataclass(frozen=True)
class Channel:
    label: str = ""
    type: str = ""
    unit: str = ""


@dataclass(frozen=True)
class StreamHeader:
    name: str
    type: str
    nominal_rate: float
    sample_format: str
    channels: list[Channel]
    description: dict[str, str]
    """The plain text fields of the description."""

    @classmethod
    def parse(cls, xml: str) -> "StreamHeader":
        """Raises ValueError for a header that no samples could be read by."""
        root = parse_xml(xml)
        info = text_fields(root)
        count, rate = int(info.get("channel_count", "")), float(info.get("nominal_srate", ""))
        sample_format = info.get("channel_format", "")
        if not (0 <= count <= _MOST_CHANNELS and 0 <= rate < math.inf and sample_format in ("string", *NUMBER_FORMATS)):
            raise ValueError(f"{count} channels of {sample_format} at {rate} Hz")
        described = map(text_fields, root.iterfind("desc/channels/channel"))
        channels = [Channel(one.get("label", ""), one.get("type", ""), one.get("unit", "")) for one in described]
        channels = (channels + [Channel()] * count)[:count]
        return cls(
            info.get("name", ""), info.get("type", ""), rate, sample_format, channels, text_fields(root.find("desc"))
        )

    @property
    def period_s(self) -> float:
        return 1 / self.nominal_rate if self.nominal_rate else 0.0

    @property
    def is_text(self) -> bool:
        return self.sample_format == "string"

    @property
    def holds_markers(self) -> bool:
        """Whatever rate it declares, and whether its markers are text or numbers."""
        return self.is_text or self.type.lower() in ("marker", "markers", "event", "events")

    @property
    def is_continuous(self) -> bool:
        """Whether silence means that something is wrong."""
        return not self.holds_markers and (self.nominal_rate > 0 or self.type.lower() == "eeg")

    def has_layout_of(self, other: "StreamHeader") -> bool:
        return all(
            getattr(self, name) == getattr(other, name) for name in ("nominal_rate", "sample_format", "channels")
        )


def parse_xml(xml: str) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(xml)
    except ElementTree.ParseError as error:
        raise ValueError(str(error)) from error


def text_fields(element: ElementTree.Element | None) -> dict[str, str]:
    """Of several children with one name, the first counts."""
    children = [] if element is None else reversed(element)
    return {child.tag: child.text.strip() for child in children if child.text and not len(child)}
