"""GDF 1 and 2: a fixed header, 256 bytes for each signal, optional tags, the records, and the event table."""

import struct
from dataclasses import dataclass

import numpy as np

NEW_SEGMENT = 0x7FFE
LOWEST_STEP = -32768
_TYPE_CODES = {"<i2": 3, "<i4": 5, "<f4": 16, "<f8": 17, "int24": 279}
_UNIT_CODES = {"uV": 4275, "mV": 4274, "V": 4256, "": 512, "%": 544}


@dataclass(frozen=True)
class Signal:
    label: str
    steps: np.ndarray
    gain: float = 0.1
    offset: float = 0.0
    unit: str = "uV"
    type: str = "<i2"

    def stored(self, record_count):
        """Records × bytes."""
        if self.type == "int24":
            return self.steps.astype("<i4").view("u1").reshape(-1, 4)[:, :3].reshape(record_count, -1)
        return self.steps.astype(self.type).view("u1").reshape(record_count, -1)


def write_gdf(path, signals, record_count, record_seconds, events, event_rate, *, version=2.2, mode=1, names=()):
    """`record_seconds` is a Fraction. `events` are (sample, type) at `event_rate`, and `names` name types 1, 2..."""
    is_first = version < 1.9
    tags = b""
    if names:
        listed = b"\0" + b"".join(name.encode() + b"\0" for name in names) + b"\0"
        tags = (struct.pack("<I", 1 + (len(listed) << 8)) + listed).ljust(256, b"\0")
    header = bytearray(f"GDF {version:.2f}".encode().ljust(256, b"\0"))
    size = 256 * (len(signals) + 1) + len(tags)
    struct.pack_into("<q", header, 184, size if is_first else size // 256)
    struct.pack_into("<q3I", header, 236, record_count, *record_seconds.as_integer_ratio(), len(signals))
    if version >= 2.21:
        struct.pack_into("<d", header, 244, record_seconds)

    limit = "q" if is_first else "d"
    units = [("8s", lambda signal: signal.unit.encode())]
    if not is_first:
        units = [("6s", lambda _: b""), ("H", lambda signal: _UNIT_CODES[signal.unit])]
    fields = [
        ("16s", lambda signal: signal.label.encode()),
        ("80s", lambda _: b""),
        *units,
        ("d", lambda signal: LOWEST_STEP * signal.gain + signal.offset),
        ("d", lambda signal: 32767 * signal.gain + signal.offset),
        (limit, lambda _: LOWEST_STEP),
        (limit, lambda _: 32767),
        ("80s", lambda _: b""),
        ("I", lambda signal: len(signal.steps) // record_count),
        ("I", lambda signal: _TYPE_CODES[signal.type]),
        ("32s", lambda _: b""),
    ]
    header += b"".join(struct.pack(f"<{layout}", value(signal)) for layout, value in fields for signal in signals)

    count = len(events)
    if version < 1.94:
        table = bytes([mode]) + event_rate.to_bytes(3, "little") + struct.pack("<I", count)
    else:
        table = bytes([mode]) + count.to_bytes(3, "little") + struct.pack("<f", event_rate)
    table += struct.pack(f"<{count}I{count}H", *(sample + 1 for sample, _ in events), *(code for _, code in events))
    table += bytes(6 * count if mode == 3 else 0)
    path.write_bytes(header + tags + np.hstack([signal.stored(record_count) for signal in signals]).tobytes() + table)
    return path
