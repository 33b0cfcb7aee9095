"""Walk through an XDF file, however it was cut or damaged, and keep account of what is whole."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.stream_header import MOST_XML_BYTES, LimitError, StreamHeader, parse_xml, text_fields
from facecar.acquisition.xdf import BOUNDARY, MAGIC, Block, Tag, decode_length
from facecar.acquisition.xdf_clock import JUMP_S
from facecar.acquisition.xdf_samples import locate_samples
from facecar.acquisition.xdf_writer import StreamTally

_OF_A_STREAM = (Tag.STREAM_HEADER, Tag.SAMPLES, Tag.CLOCK_OFFSET, Tag.STREAM_FOOTER)
# The longest length, the tag, the stream's id and the longest count of samples.
_OPENING_BYTES = 9 + 2 + 4 + 9
_SEARCH_BYTES = 2**20
_MOST_STREAMS, _MOST_DAMAGED_PLACES = 1024, 100
# A footer is written while the last samples still arrive.
_FOOTER_TOLERANCE = 0.01


@dataclass(frozen=True)
class Chunk:
    tag: int
    stream: int
    """Its stream's id, if it has one."""
    start: int
    end: int
    samples: Block | None
    """Their stamps, with their texts or with where in the file their numbers begin."""


@dataclass
class ScannedStream:
    header: StreamHeader
    tally: StreamTally = field(default_factory=StreamTally)
    footer: dict[str, str] | None = None

    @property
    def clock_resets(self) -> int:
        offsets = [offset for _, offset in self.tally.offsets]
        return sum(abs(later - earlier) > JUMP_S for earlier, later in pairwise(offsets))

    @property
    def claimed_samples(self) -> int | None:
        """None where the footer's count is no number."""
        try:
            return int((self.footer or {}).get("sample_count", self.tally.samples))
        except ValueError:
            return None

    @property
    def contradicts_footer(self) -> bool:
        claimed, found = self.claimed_samples, self.tally.samples
        return claimed is None or abs(claimed - found) > max(1, _FOOTER_TOLERANCE * found)


class XdfScan:
    """The attributes describe the chunks that `chunks` has given so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.header: dict[str, str] | None = None
        self.streams: dict[int, ScannedStream] = {}
        self.losses: list[str] = []
        self._unknown_bytes = 0

    def chunks(self) -> Iterator[Chunk]:
        """Every whole chunk. After damage, reading goes on at the next boundary."""
        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            if not MAGIC.startswith(file.read(len(MAGIC))):
                raise AcquisitionError(f"{self.path}: not an XDF file. Give the file that the recorder wrote.")
            while (start := file.tell()) < size:
                try:
                    chunk = self._read(file, size)
                except LimitError as error:
                    raise self._refusal(str(error)) from error
                except (ValueError, KeyError, struct.error):
                    self._skip_damage(file, start, size)
                else:
                    yield chunk

    @property
    def damage(self) -> list[str]:
        """What a repair would mend."""
        if self.header is None and not self.streams:
            return ["The file ends before its header does, and holds nothing."]
        unclosed = [f'The stream "{one.header.name}"' for one in self.streams.values() if one.footer is None]
        subjects = ["The recording"] if len(unclosed) == len(self.streams) else unclosed
        return self.losses + [f"{one} was not closed properly, so its end may be missing." for one in subjects]

    @property
    def problems(self) -> list[str]:
        found = list(self.damage)
        if self._unknown_bytes:
            found.append(f"{self._unknown_bytes:,} bytes are in chunks of an unknown kind, and were passed over.")
        for stream in self.streams.values():
            name = f'The stream "{stream.header.name}"'
            if not stream.tally.samples:
                found.append(f"{name} holds no samples.")
            elif not stream.tally.offsets:
                found.append(f"{name} has no clock offsets, so it lines up only with streams from its own computer.")
            if stream.contradicts_footer:
                found.append(f"{name} holds {stream.tally.samples:,} samples, which is not what its footer says.")
            if stream.clock_resets:
                found.append(f"{name} had its clock reset {stream.clock_resets} time(s).")
        return found

    def _read(self, file: BinaryIO, size: int) -> Chunk:
        start = file.tell()
        length, body_start = decode_length(file.read(9), 0)
        end = start + body_start + length
        if length < 2 or end > size:
            raise ValueError("the chunk does not fit the file")
        file.seek(start + body_start)
        tag = int.from_bytes(file.read(2), "little")
        if tag != Tag.SAMPLES and length > MOST_XML_BYTES:
            cause = f"a header claims {length:,} bytes, and the limit is {MOST_XML_BYTES:,}"
            raise LimitError(cause) if tag in (Tag.FILE_HEADER, Tag.STREAM_HEADER) else ValueError(cause)
        if tag not in _OF_A_STREAM:
            content = file.read(length - 2)
            if tag == Tag.FILE_HEADER:
                self.header = text_fields(parse_xml(content.decode(errors="replace")))
            elif tag != Tag.BOUNDARY:
                self._unknown_bytes += end - start
            elif content != BOUNDARY:
                raise ValueError("a boundary is not one")
            return Chunk(tag, 0, start, end, None)
        if length < 6:
            raise ValueError("the chunk names no stream")
        stream = int.from_bytes(file.read(4), "little")
        if tag != Tag.SAMPLES:
            self._take(tag, stream, file.read(length - 6))
            return Chunk(tag, stream, start, end, None)
        tally = self.streams[stream].tally
        samples = locate_samples(file, end, self.streams[stream].header, tally.last_stamp)
        tally.count(samples[0])
        file.seek(end)
        return Chunk(tag, stream, start, end, samples)

    def _take(self, tag: int, number: int, content: bytes) -> None:
        if tag == Tag.STREAM_HEADER:
            if number in self.streams:
                raise ValueError("a stream has a second header")
            if len(self.streams) == _MOST_STREAMS:
                raise LimitError(f"it has more than the limit of {_MOST_STREAMS:,} streams")
            self.streams[number] = ScannedStream(StreamHeader.parse(content.decode(errors="replace")))
            return
        stream = self.streams[number]
        if tag == Tag.CLOCK_OFFSET:
            time, offset = struct.unpack("<dd", content)
            if not math.isfinite(time + offset):
                raise ValueError("a clock offset is no number")
            stream.tally.offsets.append((time, offset))
        else:
            stream.footer = text_fields(parse_xml(content.decode(errors="replace")))

    def _skip_damage(self, file: BinaryIO, start: int, size: int) -> None:
        if len(self.losses) == _MOST_DAMAGED_PLACES:
            raise self._refusal(f"it is damaged in more than the limit of {_MOST_DAMAGED_PLACES} places")
        file.seek(start)
        held = self._announced(file.read(_OPENING_BYTES))
        resumed = _after_boundary(file, start + 1)
        if resumed is None:
            self.losses.append(f"The file is cut short or damaged: its last {size - start:,} bytes{held} are lost.")
        else:
            self.losses.append(f"The file is damaged: bytes {start:,} to {resumed:,}{held} are lost.")
        file.seek(resumed or size)

    def _refusal(self, cause: str) -> AcquisitionError:
        return AcquisitionError(f"{self.path}: {cause}. Give the file as the recorder wrote it.")

    def _announced(self, opening: bytes) -> str:
        try:
            _, place = decode_length(opening, 0)
            tag, stream = struct.unpack_from("<HI", opening, place)
            count, name = decode_length(opening, place + 6)[0], self.streams[stream].header.name
        except (ValueError, KeyError, struct.error):
            return ""
        return f', which began a block of {count:,} samples of "{name}",' if tag == Tag.SAMPLES else ""


def _after_boundary(file: BinaryIO, start: int) -> int | None:
    while True:
        file.seek(start)
        data = file.read(_SEARCH_BYTES + len(BOUNDARY))
        if (found := data.find(BOUNDARY)) >= 0:
            return start + found + len(BOUNDARY)
        if len(data) <= _SEARCH_BYTES:
            return None
        start += _SEARCH_BYTES
