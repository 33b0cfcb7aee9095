"""What a stream says of itself, in the XML that LSL sends and XDF stores."""

import math
from dataclasses import dataclass
from xml.etree import ElementTree

from facecar.acquisition.addresses import StreamAddress

NUMBER_FORMATS = {"int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4", "double64": "<f8"}
MOST_CHANNELS = 4096
MOST_XML_BYTES = 16 * 2**20
_DEEPEST_XML = 32
_XML_PIECE = 2**16
_MARKER_TYPES = ("marker", "markers", "event", "events", "annotations", "stim", "trigger", "triggers")


class LimitError(ValueError):
    """Well-formed perhaps, but beyond what any recorder writes."""


@dataclass(frozen=True)
class Channel:
    label: str = ""
    type: str = ""
    unit: str = ""
    scale: float = 0.0
    """The microvolts in one step of a channel of whole numbers, where the stream says so."""


@dataclass(frozen=True)
class StreamHeader:
    name: str
    type: str
    nominal_rate: float
    sample_format: str
    channels: list[Channel]
    description: dict[str, str]
    """The plain text fields of the description."""
    host: str = ""
    source_id: str = ""

    @classmethod
    def parse(cls, xml: str) -> "StreamHeader":
        """Raises ValueError for a header that no samples could be read by."""
        root = parse_xml(xml)
        info = text_fields(root)
        count, rate = int(info.get("channel_count", "")), float(info.get("nominal_srate", ""))
        sample_format = info.get("channel_format", "")
        if count > MOST_CHANNELS:
            raise LimitError(f"a stream claims {count:,} channels, and the limit is {MOST_CHANNELS:,}")
        if not (count >= 0 and 0 <= rate < math.inf and sample_format in ("string", *NUMBER_FORMATS)):
            raise ValueError(f"{count} channels of {sample_format} at {rate} Hz")
        channels = [_channel(text_fields(element)) for element in root.iterfind("desc/channels/channel")]
        channels = (channels + [Channel()] * count)[:count]
        name, kind, host, source_id = (info.get(field, "") for field in ("name", "type", "hostname", "source_id"))
        return cls(name, kind, rate, sample_format, channels, text_fields(root.find("desc")), host, source_id)

    @property
    def address(self) -> StreamAddress:
        """Without a uid, so that a stream that returned has the address that it had before."""
        return StreamAddress("", self.name, self.type, self.host, self.source_id)

    @property
    def period_s(self) -> float:
        return 1 / self.nominal_rate if self.nominal_rate else 0.0

    @property
    def is_simulated(self) -> bool:
        return self.description.get("simulated") == "true"

    @property
    def is_text(self) -> bool:
        return self.sample_format == "string"

    @property
    def holds_markers(self) -> bool:
        """Whatever rate it declares, and whether its markers are text or numbers."""
        return self.is_text or self.type.lower() in _MARKER_TYPES

    @property
    def is_continuous(self) -> bool:
        """Whether silence means that something is wrong."""
        return not self.holds_markers and (self.nominal_rate > 0 or self.type.lower() == "eeg")

    def has_layout_of(self, other: "StreamHeader") -> bool:
        return all(
            getattr(self, name) == getattr(other, name) for name in ("nominal_rate", "sample_format", "channels")
        )


def _channel(fields: dict[str, str]) -> Channel:
    try:
        # Brain Products has used both spellings, and some locales write a decimal comma.
        scale = float(fields.get("scalingfactor", fields.get("scaling_factor", "0")).replace(",", "."))
    except ValueError:
        scale = 0.0
    label, kind, unit = (fields.get(name, "") for name in ("label", "type", "unit"))
    return Channel(label, kind, unit, scale if 0 < scale < math.inf else 0.0)


class _ShallowTree(ElementTree.TreeBuilder):
    _depth = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> ElementTree.Element:
        self._depth += 1
        if self._depth > _DEEPEST_XML:
            raise LimitError(f"its XML is nested deeper than the limit of {_DEEPEST_XML} levels")
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> ElementTree.Element:
        self._depth -= 1
        return super().end(tag)


def parse_xml(xml: str) -> ElementTree.Element:
    # Entities can expand a few bytes to gigabytes, and only a document type can declare them.
    if "<!DOCTYPE" in xml:
        raise LimitError("its XML declares a document type, which no recorder does")
    parser = ElementTree.XMLParser(target=_ShallowTree())
    try:
        for start in range(0, len(xml), _XML_PIECE):
            parser.feed(xml[start : start + _XML_PIECE])
        root: ElementTree.Element = parser.close()
        return root
    except ElementTree.ParseError as error:
        raise ValueError(str(error)) from error


def text_fields(element: ElementTree.Element | None) -> dict[str, str]:
    """Of several children with one name, the first counts."""
    children = [] if element is None else reversed(element)
    return {child.tag: child.text.strip() for child in children if child.text and not len(child)}
