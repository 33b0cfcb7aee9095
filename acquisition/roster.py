"""Keep a line open to each chosen stream, also to those that come late, or leave and return."""

import time
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.subscription import Subscription, UnusableStreamError, is_served
from facecar.acquisition.xdf import Block

_LOOK_EVERY_S = 0.1
_SEARCH_ON_S = 2.0
"""How long the search goes on once every stream is there."""
_JUST_HEARD_S = 0.2
_FIRST_OFFSET_S = 3.0
_BUSY_RATE_HZ = 10
_CONNECTING_AT_ONCE = 64


@dataclass(frozen=True)
class Selection:
    streams: Sequence[StreamAddress] = ()
    """Those that were found already."""
    choices: Sequence[str] = ()
    """How the user named them, and any that are yet to come."""
    everything: bool = False
    accepts_changes: bool = False
    """Whether a stream that returns with other channels or another rate gets a new line."""


@dataclass(eq=False)
class Line:
    """One stream through all its lives."""

    address: StreamAddress
    subscription: Subscription | None = None
    heard: float = 0.0
    """When it last sent something or was connected, by `time.monotonic`."""
    is_retired: bool = False

    def pull(self) -> Iterator[Block]:
        for block in self.subscription.pull() if self.subscription else ():
            self.heard = time.monotonic()
            yield block

    def pull_on_own_clock(self) -> Iterator[Block]:
        """With the stamps moved to this computer's clock."""
        offset = self.subscription.clock_offset() if self.subscription else None
        return ((stamps + (offset or 0.0), values) for stamps, values in self.pull())

    @property
    def is_connected(self) -> bool:
        return self.subscription is not None and not self.subscription.is_lost


@dataclass(frozen=True)
class _Newcomer:
    subscription: Subscription
    sighted: float
    absent: list[Line]
    """The lines that it resembles, and whose own streams no longer answer."""


class Roster:
    def __init__(self, selection: Selection, starters: Collection[StreamAddress] = ()) -> None:
        """`starters` are the streams of whoever started this process. They share its clock, and never return."""
        self.starters = starters
        self.lines = [Line(address) for address in selection.streams]
        self.notices: list[str] = []
        self._selection = selection
        self._resolver = lsl.library().ContinuousResolver()
        self._pool = ThreadPoolExecutor(_CONNECTING_AT_ONCE)
        self._connecting = {
            address: self._pool.submit(_connect, address, None, [], address in starters)
            for address in selection.streams
        }
        self._passed: set[StreamAddress] = set()
        self._looked = 0.0
        self._needed_at = time.monotonic()

    @property
    def is_connecting(self) -> bool:
        return bool(self._connecting)

    def await_first_attempts(self) -> None:
        while self.is_connecting and not all(line.is_connected for line in self.lines):
            time.sleep(_LOOK_EVERY_S / 10)
            self.tend()

    def tend(self) -> None:
        """Call this often, and right after pulling every line. It never waits."""
        for address, connecting in list(self._connecting.items()):
            if connecting.done():
                del self._connecting[address]
                self._settle(address, connecting)
        now = time.monotonic()
        if not self._is_calm(now):
            self._needed_at = now
        if now - self._needed_at > _SEARCH_ON_S:
            # The search costs processor time, and ending it can take a while.
            if self._resolver:
                old = [self._resolver]
                self._resolver = None
                self._pool.submit(old.clear)
        elif now - self._looked > _LOOK_EVERY_S:
            self._looked = now
            self._resolver = self._resolver or lsl.library().ContinuousResolver()
            for info in self._resolver.results():
                self._consider(lsl.address_of(info), info)

    def _is_calm(self, now: float) -> bool:
        """Whether every chosen stream is there, and has just been heard."""
        is_whole = not self._selection.everything and len(self.lines) >= max(1, len(self._selection.choices))
        silent = [line for line in self.lines if now - line.heard > _JUST_HEARD_S]
        return is_whole and all(line.is_connected and line.address in self.starters for line in silent)

    def _consider(self, address: StreamAddress, info: Any) -> None:
        is_followed = any(line.address == address and line.is_connected for line in self.lines)
        if not (is_followed or address in self._connecting or address in self._passed):
            alike = self._lines_like(address)
            if alike or self._is_awaited(address):
                self._connecting[address] = self._pool.submit(_connect, address, info, alike, address in self.starters)

    def _settle(self, address: StreamAddress, connecting: Future[_Newcomer]) -> None:
        try:
            newcomer = connecting.result()
        except UnusableStreamError as error:
            self._passed.add(address)
            self.notices.append(str(error))
            return
        except AcquisitionError:
            return  # It is tried again for as long as it is seen.
        subscription = newcomer.subscription
        line = next((line for line in self._lines_like(address) if _is_vacant(line, newcomer)), None)
        if line and line.subscription and not line.subscription.header.has_layout_of(subscription.header):
            if not self._selection.accepts_changes:
                self._pass(address, "came back with other channels or another rate. Set it as it was")
                return
            line.is_retired = True
            line = self._add(address)
        if line is None and self._is_awaited(address):
            line = self._add(address)
        if line is None:
            self._pass(address, "has the name of a stream that is being recorded, and is left out")
            return
        if line.address != address:
            self._passed.add(line.address)
        # Closing an inlet can take a while, so the last reference to the old one is dropped elsewhere.
        old, line.subscription = [line.subscription], subscription
        self._pool.submit(old.clear)
        line.address, line.heard = address, time.monotonic()

    def _add(self, address: StreamAddress) -> Line:
        self.lines.append(Line(address))
        return self.lines[-1]

    def _pass(self, address: StreamAddress, why: str) -> None:
        self._passed.add(address)
        self.notices.append(f"The stream {address} {why}.")

    def _is_awaited(self, address: StreamAddress) -> bool:
        return self._selection.everything or any(
            address.answers_to(choice) and not any(line.address.answers_to(choice) for line in self.lines)
            for choice in self._selection.choices
        )

    def _lines_like(self, address: StreamAddress) -> list[Line]:
        """Its own line first. Some programs draw a new source id at each start, which a choice by name allows."""

        def is_like(known: StreamAddress) -> bool:
            if (known.name, known.type, known.host) != (address.name, address.type, address.host):
                return False
            share_a_choice = any(known.answers_to(one) and address.answers_to(one) for one in self._selection.choices)
            return known.source_id == address.source_id or share_a_choice

        alike = [line for line in self.lines if not line.is_retired and is_like(line.address)]
        return [line for line in alike if line.address == address] or alike


def _connect(address: StreamAddress, info: Any, alike: list[Line], shares_clock: bool) -> _Newcomer:
    sighted, subscription = time.monotonic(), Subscription(address, info)
    if not shares_clock:
        subscription.clock_offset(_FIRST_OFFSET_S)
    suspects = [line for line in alike if line.address != address and not _is_busy(line)]
    return _Newcomer(subscription, sighted, [line for line in suspects if not _answers(line)])


def _answers(line: Line) -> bool:
    return is_served(line.address, line.subscription.resolved if line.subscription else None)


def _is_busy(line: Line) -> bool:
    """Whether its stream would have been heard in the time that connecting takes."""
    header = line.subscription.header if line.subscription else None
    return header is not None and header.is_continuous and header.nominal_rate >= _BUSY_RATE_HZ


def _is_vacant(line: Line, newcomer: _Newcomer) -> bool:
    if line.address == newcomer.subscription.address:
        return True
    return line.heard < newcomer.sighted + 2 * _LOOK_EVERY_S and (_is_busy(line) or line in newcomer.absent)
