"""Match the codes that the task sent with the trigger pulses that the amplifier recorded."""

from dataclasses import dataclass

import numpy as np

from facecar.analysis.recording import Flags, Floats, Integers, TriggerTiming

_LINES = 0xFF
_LARGEST_OFFSET_S = 0.5
_VOTE_STEP_S = 0.005
_VOTE_WIDTH_S = 0.02
_TOLERANCE_S = 0.05
"""How far a pulse may lie from where its neighbours' offset puts it."""
_LATEST_ANSWER_S = 1.0
"""The code of an answer leaves only when the task next looks at the keys."""
_NEIGHBOURS = 9
_NEIGHBOURS_IF_BY_CHUNK = 101
_FEWEST_PULSES = 3
_LEAST_SHARE_RETURNED = 0.5
_TIMES_CHANCE = 3
_UNMATCHED = -1


@dataclass(frozen=True)
class SentCodes:
    """The codes of a sitting's log, in the order of their times."""

    times: Floats
    codes: Integers
    is_stimulus: Flags
    had_port: bool
    """Whether they also went to a trigger port."""


@dataclass(frozen=True)
class Alignment:
    """Where the logged events lie in the EEG, going by the pulses."""

    logged: Floats
    """The logged times of the stimuli whose pulse came back."""
    offsets: Floats
    """How much later each of those pulses lies, in seconds."""
    is_explained: Flags
    """For each recorded pulse, whether a sent code accounts for it."""
    timing: TriggerTiming

    def aligned(self, times: Floats) -> Floats:
        """Move logged times. A stimulus goes to its own pulse, and anything else by the offset of those around it."""
        nearest = _nearest(times, self.logged)
        has_pulse = self.has_pulse(times)
        return np.asarray(times + np.where(has_pulse, self.offsets[nearest], _typical_nearby(self.offsets)[nearest]))

    def has_pulse(self, times: Floats) -> Flags:
        """Tell which logged times are those of stimuli whose pulse came back."""
        # The log and the marker stream carry the same stamp, but each has clock offsets of its own.
        return np.asarray(np.abs(self.logged[_nearest(times, self.logged)] - times) < 0.001)


def match_pulses(
    sent: SentCodes, times: Floats, codes: Integers, source: str, is_by_chunk: bool = False
) -> Alignment | None:
    """Find each stimulus's pulse among those of one source. None if they do not follow the stimuli.

    A line that never carries anything is taken to be dead, and the codes are compared without it. That needs a
    trigger port, since otherwise the pulses are those of some other device.

    Pulses that are timed only to the end of their chunk are never early, so the earliest tell the true offset.
    """
    live_lines = int(np.bitwise_or.reduce(codes[codes <= _LINES], initial=0)) if sent.had_port else _LINES
    expected = sent.codes & live_lines
    stimuli = np.flatnonzero(sent.is_stimulus & (expected != 0))
    stimulus_rows, pulse_rows = _pairs_within(sent.times[stimuli], expected[stimuli], times, codes, _LARGEST_OFFSET_S)
    delays = times[pulse_rows] - sent.times[stimuli[stimulus_rows]]
    usual_offset = _commonest(delays)
    if usual_offset is None:
        return None

    # A second pass follows an offset that drifts.
    offsets_nearby = np.full(len(stimuli), usual_offset)
    for _ in range(2):
        partners = _closest(stimulus_rows, pulse_rows, delays - offsets_nearby[stimulus_rows], len(stimuli))
        returned = np.flatnonzero(partners != _UNMATCHED)
        if len(returned) < _FEWEST_PULSES:
            return None
        logged = sent.times[stimuli[returned]]
        offsets = times[partners[returned]] - logged
        offsets_nearby = _typical_nearby(offsets)[_nearest(sent.times[stimuli], logged)]
    # A cable may have been plugged in late, or have come loose.
    if len(returned) < _LEAST_SHARE_RETURNED * (returned[-1] - returned[0] + 1):
        return None

    jitter_s = float(offsets.std(ddof=1))
    senders = np.full(len(times), _UNMATCHED)
    senders[partners[returned]] = stimuli[returned]
    _explain_the_rest(senders, sent, expected, times - np.median(offsets), codes)
    is_explained = senders != _UNMATCHED
    if is_by_chunk:
        offsets = _earliest_nearby(sent.times[senders[is_explained]], times[is_explained], logged)
    dead_lines = int(np.bitwise_or.reduce(sent.codes[sent.is_stimulus])) & _LINES & ~live_lines
    timing = TriggerTiming(
        source=source,
        offset_ms=1000 * float(np.median(offsets)),
        jitter_ms=1000 * jitter_s,
        stimuli=int(sent.is_stimulus.sum()),
        returned=len(returned),
        spurious=int((~is_explained).sum()),
        dead_lines=line_numbers(dead_lines),
        is_by_chunk=is_by_chunk,
    )
    return Alignment(logged, offsets, is_explained, timing)


def line_numbers(mask: int) -> tuple[int, ...]:
    """Number the lines of a mask as connectors do, with 1 for the lowest bit."""
    return tuple(bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1)


def _pairs_within(
    sent_times: Floats, sent_codes: Integers, times: Floats, codes: Integers, reach_s: float
) -> tuple[Integers, Integers]:
    """List the rows of every sent code and recorded pulse that agree in code and lie within reach of each other."""
    sent_rows = [np.empty(0, np.int64)]
    pulse_rows = [np.empty(0, np.int64)]
    for code in np.unique(sent_codes):
        of_code = np.flatnonzero(codes == code)
        of_code = of_code[np.argsort(times[of_code], kind="stable")]
        rows = np.flatnonzero(sent_codes == code)
        starts = np.searchsorted(times[of_code], sent_times[rows] - reach_s)
        stops = np.searchsorted(times[of_code], sent_times[rows] + reach_s)
        sent_rows.append(np.repeat(rows, stops - starts))
        pulse_rows += [of_code[start:stop] for start, stop in zip(starts, stops, strict=True)]
    return np.concatenate(sent_rows), np.concatenate(pulse_rows)


def _commonest(delays: Floats) -> float | None:
    """Find the delay that most pairs share, if it stands out. A chattering line has pulses at every delay."""
    candidates = np.arange(-_LARGEST_OFFSET_S, _LARGEST_OFFSET_S, _VOTE_STEP_S)
    ordered = np.sort(delays)
    votes = np.searchsorted(ordered, candidates + _VOTE_WIDTH_S) - np.searchsorted(ordered, candidates - _VOTE_WIDTH_S)
    if not votes.max() > _TIMES_CHANCE * np.median(votes):
        return None
    winners = candidates[votes == votes.max()]
    winner = winners[np.abs(winners).argmin()]
    return float(np.median(delays[np.abs(delays - winner) <= _VOTE_WIDTH_S + _VOTE_STEP_S]))


def _closest(sent_rows: Integers, pulse_rows: Integers, errors: Floats, sent_count: int) -> Integers:
    """Give each sent code at most one pulse, and each pulse at most one code, beginning with the closest pairs."""
    partners = np.full(sent_count, _UNMATCHED)
    taken = set()
    close = np.flatnonzero(np.abs(errors) < _TOLERANCE_S)
    for pair in close[np.argsort(np.abs(errors[close]), kind="stable")]:
        if partners[sent_rows[pair]] == _UNMATCHED and pulse_rows[pair] not in taken:
            partners[sent_rows[pair]] = pulse_rows[pair]
            taken.add(pulse_rows[pair])
    return partners


def _explain_the_rest(senders: Integers, sent: SentCodes, expected: Integers, times: Floats, codes: Integers) -> None:
    """Let each code that is no stimulus's account for one pulse that follows it soon. `senders` gets its row."""
    others = np.flatnonzero(~sent.is_stimulus)
    other_rows, pulse_rows = _pairs_within(sent.times[others], expected[others], times, codes, _LATEST_ANSWER_S)
    sent_rows = others[other_rows]
    delays = times[pulse_rows] - sent.times[sent_rows]
    accounted = set()
    for pair in np.argsort(np.abs(delays), kind="stable"):
        is_free = sent_rows[pair] not in accounted and senders[pulse_rows[pair]] == _UNMATCHED
        if is_free and delays[pair] > -_TOLERANCE_S:
            senders[pulse_rows[pair]] = sent_rows[pair]
            accounted.add(sent_rows[pair])


def _earliest_nearby(sent_times: Floats, pulse_times: Floats, moments: Floats) -> Floats:
    """For each moment, the lower edge of the offsets around it, which are spread evenly over a chunk."""
    order = np.argsort(sent_times, kind="stable")
    neighbours = _around_each((pulse_times - sent_times)[order], _NEIGHBOURS_IF_BY_CHUNK)
    smallest = neighbours.min(axis=1)
    # The smallest of n such values lies an nth of the chunk above the edge, on average.
    chunk_s = 2 * (np.median(neighbours, axis=1) - smallest)
    edges = smallest - chunk_s / neighbours.shape[1]
    return np.asarray(edges[_nearest(moments, sent_times[order])])


def _typical_nearby(offsets: Floats) -> Floats:
    """For each offset, the median of those around it."""
    return np.asarray(np.median(_around_each(offsets, _NEIGHBOURS), axis=1))


def _around_each(values: Floats, most: int) -> Floats:
    """Give each value a row of its neighbours, which at either end all lie on one side."""
    count = min(most, len(values))
    windows = np.lib.stride_tricks.sliding_window_view(values, count)
    return np.asarray(windows[(np.arange(len(values)) - count // 2).clip(0, len(windows) - 1)])


def _nearest(times: Floats, ordered: Floats) -> Integers:
    """For each time, the index of the nearest among the ordered ones."""
    return np.asarray(np.searchsorted((ordered[1:] + ordered[:-1]) / 2, times))
