"""ANT Neuro: the samples by antio's own writer, and the files of events and segments from their layouts."""

import struct
from bisect import bisect_right

MICROVOLTS_PER_STEP = 1 / 128
_START_DAY = 45000.5
_PAUSE_S = 7


def write_ant(path, known, *, is_large=False, remarks=()):
    """Events go into an .evt file, with the clock's time. `remarks` add (sample, code, condition) to it."""
    _write_samples(path, known, is_large)

    def seconds(sample):
        return sample / known.rate + _PAUSE_S * bisect_right(known.pauses, sample)

    entries = sorted([*((sample, code, "") for sample, code in known.events), *remarks])
    # The library rounds a time down to its sample.
    events = [_event(seconds(sample) + 0.25 / known.rate, code, condition) for sample, code, condition in entries]
    library = _class("dcEventsLibrary_c") + _text("") + struct.pack("<I", len(events))
    path.with_suffix(".evt").write_bytes(struct.pack("<6i", 0, 0, 0, 104, 0, 0) + library + b"".join(events))
    if known.pauses:
        segments = zip(known.pauses, known.edges[2:], strict=True)
        lines = [f"{_START_DAY:.20e} {seconds(start):.20e} {stop - start}\n" for start, stop in segments]
        path.with_suffix(".seg").write_text(f"NumberSegments={len(lines) + 1:7}\n" + "".join(lines))
    return path


def _write_samples(path, known, is_large):
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for label in known.labels:
        pyeep.add_channel(channels, label, "CPz", "uV")
    handle = pyeep.write_cnt(str(path), known.rate, channels, int(is_large))
    pyeep.add_samples(handle, (known.steps * MICROVOLTS_PER_STEP).ravel().tolist(), len(known.labels))
    pyeep.close(handle)

    # That writer cannot set the time of the start, which is a chunk of text.
    size = struct.Struct("<Q" if is_large else "<I")
    start = f"[StartDate]\n{_START_DAY}\n[StartFraction]\n0.0\n".encode().ljust(64, b"\n")
    data = bytearray(path.read_bytes() + b"info" + size.pack(len(start)) + start)
    size.pack_into(data, 4, len(data) - 4 - size.size)
    path.write_bytes(data)


def _text(text):
    return bytes([len(text)]) + text.encode()


def _class(name):
    return struct.pack("<i", -1) + _text(f"class {name}")


def _event(seconds, code, condition):
    descriptors = [_text("EventCode") + struct.pack("<hi", 3, code) + _text("")]
    if condition:
        wide = condition.encode("utf-16-le")
        descriptors.append(_text("Condition") + struct.pack("<hi", 8, len(wide)) + wide + _text(""))
    identity = _class("dcEventMarker_c") + bytes(20) + struct.pack("<i", 0) + _text("Event Marker") + _text("")
    timing = struct.pack("<iib4di", 1, 0, 1, 0, 0, _START_DAY, seconds, len(descriptors))
    return identity + timing + b"".join(descriptors) + 3 * _text("") + bytes(5)
