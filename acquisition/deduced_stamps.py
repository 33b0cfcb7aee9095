"""Mend the stamps of a chunk whose beginning an inlet missed.

Only a chunk's first sample travels with a stamp, and liblsl adds a period for each of the others. If it connects in
the middle of a chunk, it begins to add at zero.
"""

import numpy as np

from facecar.acquisition.rows import Spool, blocks
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.xdf import Stamps

_LONGEST_CHUNK, _MOST_IN_A_BLOCK = 2**15, 100
_TOLERANCE = 1e-6
_LEAST_JUMP_S = 10.0
"""LSL's clock counts from the computer's start. After a smaller jump, the stream's clock did begin at zero."""


def counted_from_zero(stamps: Stamps, header: StreamHeader) -> int:
    """How many of the first stamps are one period, two periods, and so on."""
    is_counted = np.isclose(stamps, header.period_s * np.arange(1, len(stamps) + 1), rtol=_TOLERANCE, atol=0)
    return int(np.append(is_counted, False).argmin()) if _is_regular(header) else 0


def backdated(stamps: Stamps, header: StreamHeader) -> Stamps:
    """Those counted from zero are counted back from the first true stamp instead."""
    count = counted_from_zero(stamps, header)
    if not 0 < count < len(stamps) or not stamps[count] - stamps[count - 1] > _LEAST_JUMP_S:
        return stamps
    return np.concatenate([stamps[count] - header.period_s * np.arange(count, 0, -1), stamps[count:]])


def backdate_throughout(stamps: Spool, header: StreamHeader) -> None:
    """A recorder that reconnects can meet this anywhere in its file."""
    for first, block in blocks(stamps) if _is_regular(header) else ():
        is_first = np.abs(block - header.period_s) < _TOLERANCE * header.period_s
        for start in first + np.flatnonzero(is_first)[:_MOST_IN_A_BLOCK]:
            stamps.put(int(start), backdated(stamps[start : start + _LONGEST_CHUNK], header))


def _is_regular(header: StreamHeader) -> bool:
    """One marker's time says nothing of another's, whatever rate their stream declares."""
    return header.is_continuous and header.period_s > 0
