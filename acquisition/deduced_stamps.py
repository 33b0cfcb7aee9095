"""Mend the stamps of a chunk whose beginning an inlet missed.

Only a chunk's first sample travels with a stamp, and liblsl adds a period for each of the others. If it connects in
the middle of a chunk, it begins to add at zero.
"""

import numpy as np

from facecar.acquisition.rows import Spool, blocks
from facecar.acquisition.xdf import Stamps

_LONGEST_CHUNK, _MOST_IN_A_BLOCK = 2**15, 100
_TOLERANCE = 1e-6
_LEAST_JUMP_S = 10.0
"""LSL's clock counts from the computer's start. After a smaller jump, the stream's clock did begin at zero."""


def counted_from_zero(stamps: Stamps, period_s: float) -> int:
    """How many of the first stamps are one period, two periods, and so on."""
    is_counted = np.isclose(stamps, period_s * np.arange(1, len(stamps) + 1), rtol=_TOLERANCE, atol=0)
    return int(np.append(is_counted, False).argmin()) if period_s else 0


def backdated(stamps: Stamps, period_s: float) -> Stamps:
    """Those counted from zero are counted back from the first true stamp instead."""
    count = counted_from_zero(stamps, period_s)
    if not 0 < count < len(stamps) or not stamps[count] - stamps[count - 1] > _LEAST_JUMP_S:
        return stamps
    return np.concatenate([stamps[count] - period_s * np.arange(count, 0, -1), stamps[count:]])


def backdate_throughout(stamps: Spool, period_s: float) -> None:
    """A recorder that reconnects can meet this anywhere in its file."""
    for first, block in blocks(stamps) if period_s else ():
        for start in first + np.flatnonzero(np.abs(block - period_s) < _TOLERANCE * period_s)[:_MOST_IN_A_BLOCK]:
            stamps.put(int(start), backdated(stamps[start : start + _LONGEST_CHUNK], period_s))
