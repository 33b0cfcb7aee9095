"""XDF files put together byte by byte from the specification, honest and not."""

import struct
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.xdf_reader import read_xdf
from tests.recordings import header


def length(value, width=4):
    return bytes([width]) + value.to_bytes(width, "little")


def chunk(tag, content, width=4, claimed=None):
    return length(claimed or len(content) + 2, width) + struct.pack("<H", tag) + content


def of_stream(tag, content, number=1, **options):
    return chunk(tag, struct.pack("<I", number) + content, **options)


def block(values, stamps, count=None, width=4, **options):
    samples = b"".join(
        (b"\0" if stamp is None else struct.pack("<Bd", 8, stamp)) + struct.pack("<h", value)
        for value, stamp in zip(values, stamps, strict=True)
    )
    return of_stream(3, length(len(values) if count is None else count, width) + samples, width=width, **options)


def footer(count):
    return of_stream(6, f"<info><sample_count>{count}</sample_count></info>".encode())


BOUNDARY = chunk(5, bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4"))
HEADER = header("amp", "EEG", 1, 100, "int16")
MAGIC = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
OPENING = MAGIC + of_stream(2, HEADER.encode()) + of_stream(4, struct.pack("<dd", 0, 0))
FIRST, LAST = block([1, 2], [0.0, None]), block([5, 6], [1.0, None])


def read(data):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "a.xdf").write_bytes(data)
        file = read_xdf(Path(folder) / "a.xdf")
        return replace(file, streams=[replace(one, stamps=one.stamps[:], values=one.values[:]) for one in file.streams])


SAMPLES = st.lists(st.tuples(st.integers(-(2**15), 2**15 - 1), st.none() | st.floats(0, 1e6)), min_size=1, max_size=9)


@given(st.lists(st.tuples(SAMPLES, st.sampled_from([1, 4, 8])), min_size=1, max_size=6), st.floats(0, 1))
def test_any_widths_and_omitted_stamps_read_right_up_to_any_cut(blocks, share):
    pieces = [block(*zip(*samples, strict=True), width=width) for samples, width in blocks]
    kept = round(share * sum(map(len, pieces)))
    whole = [samples for (samples, _), end in zip(blocks, np.cumsum([*map(len, pieces)]), strict=True) if end <= kept]
    values, stamps = [], [0.0]
    for value, stamp in (sample for samples in whole for sample in samples):
        values.append(value)
        stamps.append(stamps[-1] + 0.01 if stamp is None else stamp)
    # Stamps that count from zero and then leap are mended, which has its own tests.
    assume(not (np.isclose(stamps, 0.01).any() and (np.diff(stamps) > 10).any()))
    file = read(OPENING + b"".join(pieces)[:kept])
    assert file.streams[0].values.ravel().tolist() == values
    assert file.streams[0].stamps.tolist() == pytest.approx(stamps[1:])
    assert any("not closed" in problem for problem in file.problems)


@settings(max_examples=300)
@given(st.data())
def test_overwritten_bytes_never_crash_the_reader_or_harm_what_lies_before(data):
    rest = bytearray(BOUNDARY + LAST + BOUNDARY + of_stream(4, struct.pack("<dd", 1, 0)) + LAST + footer(6))
    for place, byte in data.draw(st.lists(st.tuples(st.integers(0, len(rest) - 1), st.integers(0, 255)), max_size=4)):
        rest[place] = byte
    file = read(OPENING + FIRST + rest)
    values = file.streams[0].values.ravel().tolist()
    assert values[:2] == [1, 2]
    assert len(values) == 6 or file.problems


@pytest.mark.parametrize(
    "lie",
    [
        block([3, 4], [0.5, None], width=8, claimed=2**62),
        block([3, 4], [0.5, None], claimed=60),
        block([3, 4], [0.5, None], claimed=9),
        block([3, 4], [0.5, None], width=8, count=2**62),
        block([3, 4], [0.5, None], count=1),
        block([3, 4], [0.5, None], number=7),
        chunk(5, b"", claimed=len(BOUNDARY + LAST) + 2),
        of_stream(4, struct.pack("<dd", 0, float("nan"))),
        of_stream(2, header("amp", "EEG", 9, 100, "double64").encode()),
    ],
    ids=lambda _: "",
)
def test_a_lying_chunk_costs_only_itself_and_is_stated(lie):
    file = read(OPENING + FIRST + lie + BOUNDARY + LAST + footer(4))
    assert file.streams[0].values.ravel().tolist() == [1, 2, 5, 6]
    assert "damaged" in file.problems[0]


@pytest.mark.parametrize("claim", ["999999999999", "0", "many"])
def test_a_lying_footer_changes_no_sample_and_is_stated(claim):
    file = read(OPENING + FIRST + LAST + footer(claim))
    assert file.streams[0].values.ravel().tolist() == [1, 2, 5, 6]
    assert "not what its footer says" in file.problems[0]


LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10 if n else "ha"}">' for n in range(12))
BEYOND_LIMITS = {
    "document type": lambda: of_stream(2, f"<!DOCTYPE info [{LAUGHS}]>{HEADER.replace('amp', '&e11;')}".encode()),
    "32 levels": lambda: of_stream(2, header("a", "EEG", 1, 1, "int8", extra="<a>" * 10**5 + "</a>" * 10**5).encode()),
    "limit is 4,096": lambda: of_stream(2, header("a", "EEG", 2 * 10**9, 100, "int16").encode()),
    "limit is 16,777,216": lambda: of_stream(2, b" " * 2**24),
    "1,024 streams": lambda: b"".join(of_stream(2, HEADER.encode(), number) for number in range(1025)),
    "100 places": lambda: (b"\x09" + BOUNDARY) * 101,
}


@pytest.mark.parametrize("cause", BEYOND_LIMITS)
def test_what_is_beyond_a_limit_is_refused_by_name(cause):
    with pytest.raises(AcquisitionError, match=f"a.xdf: .*{cause}"):
        read(MAGIC + BEYOND_LIMITS[cause]())
