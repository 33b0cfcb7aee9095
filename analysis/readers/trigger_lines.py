"""Decode a trigger channel's levels into events, as the lines of a parallel port behave.

Each bit of a level is one line. Lines do not all change within the same sample, some rest high, and response keys are
often wired to lines that the stimulus codes leave free.
"""

from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from facecar.analysis.readers.trigger_levels import Levels
from facecar.analysis.recording import Flags, Integers

_SIXTEEN_LINES = 0xFFFF
_LOW_BYTE = 0xFF
_ALL_LINES = 2**32 - 1
_SETTLED_S = 0.002
_SLOWEST_LINE_S = 0.01


@dataclass(frozen=True)
class Pulses:
    """The events of one trigger channel."""

    samples: Integers
    codes: Integers
    findings: list[str]
    """What was concluded about the hardware, as clauses that follow the channel's name."""


def decode(levels: Levels, rate: float, wanted: Set[int] = frozenset(), mask: int = 0) -> Pulses:
    """Find the sample at which each code begins.

    `wanted` are the codes that the analyst asks for, which tell lines of the codes from lines of keys. A `mask` names
    the lines of the codes outright.
    """
    # BioSemi reports its own state above the sixteenth line.
    lines = mask or (_SIXTEEN_LINES if max(wanted, default=0) <= _SIXTEEN_LINES else _ALL_LINES)
    filled = _with_idle_filled(levels)
    plain = _decode_lines(filled.with_values(filled.values & lines), rate, wanted, bool(mask))
    masked = levels.with_values(levels.values & lines)
    resting = _resting_level(masked)
    if not resting or wanted <= set(plain.codes.tolist()):
        return plain
    # Lines that rest high are pulled down by a code. BioSemi's connector can also round every level up by one.
    readings = [masked.values ^ resting, *([masked.values - resting] if resting == masked.values.min() else [])]
    relatives = [_decode_lines(masked.with_values(values), rate, wanted, bool(mask)) for values in readings]
    best = max([plain, *relatives], key=lambda pulses: len(wanted & set(pulses.codes.tolist())))
    if best is plain:
        return plain
    finding = f"rests at {resting}, and its codes were read from the lines that leave that state"
    return replace(best, findings=[finding, *best.findings])


def _with_idle_filled(levels: Levels) -> Levels:
    """Brain Products' connectors send −1 while nothing changes, and the new level in the sample where it does."""
    is_idle = (levels.values == -1) | (levels.values == _SIXTEEN_LINES)
    if levels.durations[is_idle].sum() < levels.length / 2:
        return levels
    before, after = _neighbours(levels.values)
    # A level that is announced twice in a row has been released in between.
    held = np.where(before == after, 0, before)
    held[0] = 0
    is_sparse = (levels.durations[~is_idle] == 1).all() and (levels.values == 0).any()
    return levels.with_values(np.where(is_idle, held if is_sparse else 0, levels.values))


def _decode_lines(levels: Levels, rate: float, wanted: Set[int], is_masked: bool) -> Pulses:
    findings = []
    levels = levels.with_values(levels.values ^ _upper_lines_resting_high(levels, wanted))
    resting = _resting_level(levels)
    if resting and resting not in wanted:
        findings.append(f"rests at {resting}, which was taken for no code")
        levels = levels.with_values(np.where(levels.values == resting, 0, levels.values))

    key_lines = [] if is_masked else _key_lines(_settled(levels, rate)[0], wanted)
    if key_lines:
        numbers = ", ".join(str(line.bit_length()) for line in key_lines)
        findings.append(f"has keys on its line(s) {numbers}, which were read apart from the codes")
    of_codes, unsettled = _settled(levels.with_values(levels.values & ~sum(key_lines)), rate)
    if unsettled:
        findings.append(f"passes through {unsettled} brief level(s) while its lines change, which are no codes")

    parts = [of_codes, *(levels.with_values(levels.values & line) for line in key_lines)]
    # A level that is already there in the first sample began at an unknown time.
    samples = np.concatenate([part.starts[1:] for part in parts])
    codes = np.concatenate([part.values[1:] for part in parts])
    order = np.argsort(samples, kind="stable")
    order = order[codes[order] != 0]
    return Pulses(samples[order], codes[order], findings)


def _upper_lines_resting_high(levels: Levels, wanted: Set[int]) -> int:
    """Unconnected lines rest high, and so do those of keys that pull their line down."""
    always_high = int(np.bitwise_and.reduce(levels.values))
    is_between_codes = (levels.values & _LOW_BYTE) == 0
    has_both = is_between_codes.any() and not is_between_codes.all()
    usually_high = levels.longest_held(is_between_codes)[0] if has_both else 0
    for code in wanted:
        usually_high &= ~code if code & _LOW_BYTE else _ALL_LINES
    return (always_high | usually_high) & ~_LOW_BYTE


def _resting_level(levels: Levels) -> int:
    """Find the level to which the channel returns after its pulses. It is 0 where there is no such other level."""
    level, share = levels.longest_held()
    returns = np.count_nonzero(levels.values == level)
    return level if share > 0.5 and returns > max(1, len(levels.values) / 4) else 0


def _key_lines(levels: Levels, wanted: Set[int]) -> list[int]:
    """Find the lines that change on their own while a code is on, or stay high while one begins or ends."""
    in_use = int(np.bitwise_or.reduce(levels.values))
    lines = [1 << bit for bit in range(in_use.bit_length()) if in_use >> bit & 1]
    of_wanted_codes = [line for line in lines if any(code & line and code != line for code in wanted)]
    highest_code = max((code for code in wanted if code <= _LOW_BYTE), default=_LOW_BYTE)
    return [line for line in lines if line > highest_code and line not in of_wanted_codes and _is_key(levels, line)]


def _is_key(levels: Levels, line: int) -> bool:
    is_high = (levels.values & line) != 0
    others = levels.values & (_LOW_BYTE & ~line)
    moves = is_high[1:] != is_high[:-1]
    others_move = others[1:] != others[:-1]
    moves_during_code = moves & ~others_move & (others[1:] != 0)
    is_held_across = ~moves & is_high[1:] & others_move & ((others[1:] == 0) | (others[:-1] == 0))
    if not (others == 0).any() or not (moves_during_code | is_held_across).any():
        return False
    # A line of the lowest eight that often changes together with others is part of their codes.
    return line > _LOW_BYTE or bool((moves & others_move).sum() <= moves.sum() / 10)


def _settled(levels: Levels, rate: float) -> tuple[Levels, int]:
    """Remove and count the levels that only appear while lines change. A code begins with its first line."""
    is_passing = _passing(levels, rate)
    if not is_passing.any():
        return levels, 0
    places = np.arange(len(is_passing))
    next_steady = np.minimum.accumulate(np.where(is_passing, len(places) - 1, places)[::-1])[::-1]
    return levels.with_values(levels.values[next_steady]), int(is_passing.sum())


def _passing(levels: Levels, rate: float) -> Flags:
    values = levels.values
    before, after = _neighbours(values)
    durations = levels.durations
    duration_before, duration_after = _neighbours(durations)
    longest_beside = np.maximum(duration_before * (before != 0), duration_after * (after != 0))
    is_instant = durations <= max(1, _SETTLED_S * rate)
    is_brief = (durations <= max(1, _SLOWEST_LINE_S * rate)) & (2 * durations <= longest_beside)

    is_part_of_neighbour = ((values & ~before) == 0) | ((values & ~after) == 0)
    has_their_lines = ((values & ~(before | after)) == 0) & ((before & after & ~values) == 0)
    lies_between = (values > np.minimum(before, after)) & (values < np.maximum(before, after))
    is_on_the_way = has_their_lines & ((is_instant & is_part_of_neighbour) | is_brief)
    is_on_a_ramp = lies_between & is_instant & is_brief
    is_passing: Flags = (values != 0) & (before != after) & (is_on_the_way | is_on_a_ramp)
    is_passing[[0, -1]] = False
    return is_passing


def _neighbours(values: Integers) -> tuple[Integers, Integers]:
    """The value before each and the value after it. At the ends, a value is its own neighbour."""
    padded = np.pad(values, 1, "edge")
    return padded[:-2], padded[2:]
