"""The hardware behind a connector: it samples the head and the trigger lines, and delivers them in chunks."""

import math
import threading
import time
from dataclasses import dataclass, field

import numpy as np
import pylsl

from tests.vendor_outlets.connector import Chunk
from tests.vendor_outlets.head import Head

IMAGE_CODES = (10, 11, 20, 21, 30, 31, 40, 41)
FLASH_CODE = 94
WAVE_UV = 20.0
SPURIOUS_AFTER_S = 0.25
_SPURIOUS_LENGTH_S = 0.005


@dataclass
class Scenario:
    """What is planted, and what goes wrong.

    Pulses are numbered from 1, and only those whose code has a wave are counted, so that test codes and answers do not
    shift the numbers. Faults of the trigger lines never touch the wave, since the participant still saw the image.
    """

    waves: dict[int, float] = field(default_factory=lambda: dict.fromkeys(IMAGE_CODES, WAVE_UV))
    """The wave's size in µV after each code."""
    dead_lines: int = 0
    """A mask of the trigger lines that stay low."""
    lost_pulses: tuple[int, ...] = ()
    """The numbers of the pulses that never reach the amplifier."""
    unplugged_after: int = 0
    """The number of the last pulse before the trigger cable comes off. With 0 it stays on."""
    light_lag_s: float = 0.0
    """If set, a photodiode takes the last electrode's place, and sees a flash this long after each `FLASH_CODE`."""
    spurious_pulses: dict[int, int] = field(default_factory=dict)
    """For a pulse's number, the code of a stray pulse that comes `SPURIOUS_AFTER_S` later."""
    stall_s: float = 0.0
    """How long the link holds samples back at each stall. It loses none."""
    stall_every_s: float = 8.0
    """The time from one stall to the next."""
    waves_follow_markers: bool = False
    """Whether the wave follows the task's marker and not the pulse, which a busy computer delays."""


@dataclass
class _Pulse:
    code: int
    start: int
    stop: float = math.inf


class Amplifier:
    """Sample 0 is taken at `start` on LSL's clock.

    Times of arrival are computed rather than read from the clock, so a busy computer delays chunks without changing
    their stamps.
    """

    def __init__(self, connector, scenario, start):
        self._connector = connector
        self._scenario = scenario
        self._start = start
        self._rate = connector.sampling_rate
        self._head = Head(connector)
        self._random = np.random.default_rng(1)
        self._lock = threading.Lock()
        self._pulses = []
        self._held_pulse = None
        self._image_count = 0
        self._last_change = -1
        self._taken = 0
        self._last_level = 0
        self._last_arrival = start - 1 / self._rate + connector.delay_s

    def set_lines(self, code, moment):
        """Put a code on the trigger lines. It shows from the first sample at or after `moment`."""
        with self._lock:
            # A code and its reset that were read together would otherwise cancel.
            sample = max(math.ceil((moment - self._start) * self._rate), self._last_change + 1, self._taken)
            self._last_change = sample
            if self._held_pulse:
                self._held_pulse.stop = sample
            self._held_pulse = _Pulse(code, sample)
            is_unplugged = 0 < self._scenario.unplugged_after <= self._image_count
            if code == FLASH_CODE and self._scenario.light_lag_s:
                self._head.flash(sample + self._scenario.light_lag_s * self._rate)
            if code in self._scenario.waves:
                self._image_count += 1
                if not self._scenario.waves_follow_markers:
                    self._head.plant(sample, self._scenario.waves[code])
                self._add_spurious_pulse(sample)
                if self._image_count in self._scenario.lost_pulses:
                    return
            if not is_unplugged:
                self._pulses.append(self._held_pulse)

    def show_stimulus(self, code, moment):
        """Plant the code's wave after `moment`, for an amplifier without a trigger input."""
        if code in self._scenario.waves:
            with self._lock:
                self._head.plant((moment - self._start) * self._rate, self._scenario.waves[code])

    def run(self):
        """Deliver chunks in real time, for ever."""
        while True:
            arrival = self.next_arrival()
            time.sleep(max(0, arrival - pylsl.local_clock()))
            self.deliver(arrival)

    def next_arrival(self):
        """Draw the time at which the next chunk reaches the connector."""
        connector = self._connector
        last_sample_s = (self._taken + connector.chunk_size - 1) / self._rate
        elapsed_s = last_sample_s + connector.delay_s + self._random.uniform(-connector.jitter_s, connector.jitter_s)
        stalls, since_stall_s = divmod(elapsed_s, self._scenario.stall_every_s)
        if stalls and since_stall_s < self._scenario.stall_s:
            elapsed_s += self._scenario.stall_s - since_stall_s
        return max(self._start + elapsed_s, self._last_arrival + 1e-4)

    def deliver(self, arrival):
        """Hand the next chunk to the connector."""
        with self._lock:
            numbers = self._taken + np.arange(self._connector.chunk_size)
            self._taken += len(numbers)
            microvolts = self._head.microvolts(numbers)
            levels = self._levels(numbers)
        self._connector.send(Chunk(numbers, microvolts, levels, self._last_level, arrival, self._last_arrival))
        self._last_level = int(levels[-1])
        self._last_arrival = arrival

    def _add_spurious_pulse(self, sample):
        if code := self._scenario.spurious_pulses.get(self._image_count):
            start = sample + round(SPURIOUS_AFTER_S * self._rate)
            self._pulses.append(_Pulse(code, start, start + math.ceil(_SPURIOUS_LENGTH_S * self._rate)))

    def _levels(self, numbers):
        levels = np.zeros(len(numbers), int)
        self._pulses = [pulse for pulse in self._pulses if pulse.stop > numbers[0]]
        for pulse in self._pulses:
            levels[(numbers >= pulse.start) & (numbers < pulse.stop)] |= pulse.code
        return levels & ~self._scenario.dead_lines
