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
_LONGEST_PULL_S = 0.5
"""A stream that sends faster than it can be taken must not keep the others waiting."""


class UnusableStreamError(AcquisitionError):
    """Connecting again would not help."""


def describe(address: StreamAddress) -> StreamHeader | None:
    """Without asking for its samples. None if it does not answer."""
    pylsl = lsl.library()
    try:
        info = pylsl.resolve_byprop("uid", address.uid, timeout=_CONNECT_S)[0]
        return StreamHeader.parse(lsl.xml_of(pylsl.StreamInlet(info).info(_CONNECT_S)))
    except (IndexError, ValueError, RuntimeError):
        return None


def is_served(address: StreamAddress, resolved: Any = None) -> bool:
    """Ask a stream's program whether it still has the stream. `resolved` is liblsl's description of it, if known.

    The question goes over TCP, where a program that has ended refuses at once and a busy one may take its time. A
    search cannot tell those apart, nor from a lost packet.
    """
    pylsl = lsl.library()
    try:
        info = resolved or pylsl.resolve_byprop("uid", address.uid, timeout=_CONNECT_S)[0]
        return bool(pylsl.StreamInlet(info, recover=False).info(_CONNECT_S).uid() == address.uid)
    except (IndexError, RuntimeError):
        return False


def _usable_header(address: StreamAddress, xml: str) -> StreamHeader:
    remedy = "Set it otherwise in its program."
    try:
        header = StreamHeader.parse(xml)
    except ValueError as error:
        raise UnusableStreamError(f"The stream {address} cannot be recorded: {error}. {remedy}") from error
    if not header.channels:  # liblsl would divide by their number, which ends the process.
        raise UnusableStreamError(f"The stream {address} cannot be recorded: it has no channels. {remedy}")
    return header


class Subscription:
    """Once this exists, every sample that the stream sends is queued for `pull`."""

    def __init__(self, address: StreamAddress, resolved: Any = None) -> None:
        """`resolved` is liblsl's own description of the stream, which saves looking for it."""
        pylsl = lsl.library()
        self.address = address
        self.is_lost = False
        self.failure = ""
        """What liblsl said, if it was lost otherwise than by its sender's end."""
        self._lost = pylsl.util.LostError
        try:
            info = resolved or pylsl.resolve_byprop("uid", address.uid, timeout=_CONNECT_S)[0]
            _usable_header(address, lsl.xml_of(info))
            # Without liblsl's recovery, the samples still queued when a sender dies would be thrown away.
            self._inlet = pylsl.StreamInlet(info, recover=True, as_numpy=True)
            self._inlet.open_stream(_CONNECT_S)
            reached = self._inlet.info(_CONNECT_S)
            if reached.uid() != address.uid:
                raise self._lost
        except (IndexError, RuntimeError) as error:  # All of pylsl's errors are of the latter kind.
            raise AcquisitionError(
                f"Cannot connect to the stream {address}. Check that its program still runs and that no "
                "firewall blocks it, then start again."
            ) from error
        self.resolved = info
        self.info_xml = lsl.xml_of(reached)
        self.header = _usable_header(address, self.info_xml)
        channels = len(self.header.channels)
        self._most = _TEXTS_PER_PULL if self.header.is_text else _NUMBERS_PER_PULL // max(32, channels)
        self._take = (
            self._take_texts
            if self.header.is_text
            else lsl.NumberPuller(self._inlet, self.header.sample_format, channels, self._most)
        )
        self._opening: list[Block] | None = []
        """The first blocks, held back for as long as their stamps only count from zero."""
        self._opening_ends = math.inf

    def pull(self) -> Iterator[Block]:
        """The stamps and values that have arrived, in blocks."""
        return ((stamps.copy(), values.copy()) for stamps, values in self.borrow())

    def borrow(self) -> Iterator[Block]:
        """Like `pull`, but each block holds only until the next is asked for."""
        return self._arrived() if self._opening is None else self._opened(self._opening)

    def has_samples(self) -> bool:
        """Far cheaper than a pull that finds nothing, but only a pull notices that the stream is lost."""
        return bool(self._opening or self._inlet.samples_available())

    def _opened(self, opening: list[Block]) -> Iterator[Block]:
        for stamps, values in self._arrived():
            opening.append((stamps.copy(), values.copy()))
            self._opening_ends = min(self._opening_ends, time.monotonic() + _TRUE_STAMP_S)
        if opening:
            yield from self._settled(opening)

    def _settled(self, opening: list[Block]) -> Iterator[Block]:
        stamps, values = (np.concatenate(part) for part in zip(*opening, strict=True))
        lacks_true_stamp = counted_from_zero(stamps, self.header) == len(stamps)
        if not lacks_true_stamp or self.is_lost or time.monotonic() > self._opening_ends:
            self._opening = None
            yield backdated(stamps, self.header), values

    def _arrived(self) -> Iterator[Block]:
        deadline = time.monotonic() + _LONGEST_PULL_S
        while not self._has_ended():
            try:
                stamps, values = self._take()
            except RuntimeError as error:
                self.is_lost = True
                self.failure = "" if isinstance(error, self._lost) else str(error)
                return
            if len(stamps):
                yield stamps, values
            if len(stamps) < self._most or time.monotonic() > deadline:
                return

    def _take_texts(self) -> Block:
        values, stamps = self._inlet.pull_chunk(max_samples=self._most)
        return stamps, values

    def clock_offset(self, timeout_s: float = 0.0) -> float | None:
        """What to add to the sender's stamps. liblsl renews it every two seconds after the first call."""
        try:
            offset = float(self._inlet.time_correction(timeout_s))
        except RuntimeError:
            return None
        return None if self._has_ended() else offset

    def measured_offset(self) -> tuple[float, float] | None:
        """The latest `clock_offset`, after the sender's time at which it was measured."""
        measured = lsl.measured_offset(self._inlet)
        return None if self._has_ended() else measured

    def _has_ended(self) -> bool:
        # That recovery takes any stream with the same name and source id, also another room's. It then
        # reports a clock reset, and nothing more is accepted from it.
        self.is_lost = self.is_lost or self._inlet.was_clock_reset()
        return self.is_lost
