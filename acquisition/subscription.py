"""An open line to one LSL stream."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.deduced_stamps import backdated, counted_from_zero
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.xdf import Block

_CONNECT_S, _TRUE_STAMP_S = 5.0, 0.25
# So many numbers stay in the processor's cache until they are written.
_NUMBERS_PER_PULL, _TEXTS_PER_PULL = 2**17, 64


def describe(address: StreamAddress) -> StreamHeader | None:
    """Without asking for its samples. None if it does not answer."""
    pylsl = lsl.library()
    try:
        info = pylsl.resolve_byprop("uid", address.uid, timeout=_CONNECT_S)[0]
        return StreamHeader.parse(pylsl.StreamInlet(info).info(_CONNECT_S).as_xml())
    except (IndexError, ValueError, pylsl.util.LostError, pylsl.util.TimeoutError):
        return None


class Subscription:
    """Once this exists, every sample that the stream sends is queued for `pull`."""

    def __init__(self, address: StreamAddress, resolved: Any = None) -> None:
        """`resolved` is liblsl's own description of the stream, which saves looking for it."""
        pylsl = lsl.library()
        self.address = address
        self.is_lost = False
        self._lost, self._late = pylsl.util.LostError, pylsl.util.TimeoutError
        try:
            # Without liblsl's recovery, the samples still queued when a sender dies would be thrown away.
            info = resolved or pylsl.resolve_byprop("uid", address.uid, timeout=_CONNECT_S)[0]
            self._inlet = pylsl.StreamInlet(info, recover=True, as_numpy=True)
            self._inlet.open_stream(_CONNECT_S)
            reached = self._inlet.info(_CONNECT_S)
            if reached.uid() != address.uid:
                raise self._lost
            self.info_xml: str = reached.as_xml()
            self.header = StreamHeader.parse(self.info_xml)
        except (IndexError, ValueError, self._lost, self._late) as error:
            raise AcquisitionError(
                f"Cannot connect to the stream {address}. Check that its program still runs and that no "
                "firewall blocks it, then start again."
            ) from error
        channels = max(32, len(self.header.channels))
        self._most = _TEXTS_PER_PULL if self.header.is_text else _NUMBERS_PER_PULL // channels
        self._opening: list[Block] | None = []
        """The first blocks, held back for as long as their stamps only count from zero."""
        self._opening_ends = math.inf

    def pull(self) -> Iterator[Block]:
        """The stamps and values that have arrived, in blocks."""
        for block in self._arrived():
            if self._opening is None:
                yield block
            else:
                self._opening.append(block)
                self._opening_ends = min(self._opening_ends, time.monotonic() + _TRUE_STAMP_S)
        if self._opening:
            yield from self._settled(self._opening)

    def _settled(self, opening: list[Block]) -> Iterator[Block]:
        stamps, values = (np.concatenate(part) for part in zip(*opening, strict=True))
        lacks_true_stamp = counted_from_zero(stamps, self.header) == len(stamps)
        if not lacks_true_stamp or self.is_lost or time.monotonic() > self._opening_ends:
            self._opening = None
            yield backdated(stamps, self.header), values

    def _arrived(self) -> Iterator[Block]:
        while not self._has_ended():
            try:
                values, stamps = self._inlet.pull_chunk(max_samples=self._most)
            except self._lost:
                self.is_lost = True
                return
            if len(stamps):
                yield stamps, values
            if len(stamps) < self._most:
                return

    def clock_offset(self, timeout_s: float = 0.0) -> float | None:
        """What to add to the sender's stamps. liblsl renews it every two seconds after the first call."""
        try:
            offset = float(self._inlet.time_correction(timeout_s))
        except (self._lost, self._late):
            return None
        return None if self._has_ended() else offset

    def _has_ended(self) -> bool:
        # That recovery takes any stream with the same name and source id, also another room's. It then
        # reports a clock reset, and nothing more is accepted from it.
        self.is_lost = self.is_lost or self._inlet.was_clock_reset()
        return self.is_lost
