"""Step 1: bring a recording down to the analysis's rate, a block at a time, and note its dead channels on the way."""

from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from math import ceil
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from facecar.acquisition.rows import Part, Rows, Spool, spans
from facecar.analysis.computing.threads import in_threads
from facecar.analysis.preprocessing.bad_channels import Liveness
from facecar.analysis.recording import Recording
from facecar.analysis.scalp import with_positions
from facecar.analysis.segment import Segment

_TILE_SAMPLES, _MOST_DENSE_WEIGHTS = 8, 2**18
_ZERO_CROSSINGS, _KAISER_BETA = 10, 5.0
_OFFSET_SAMPLES = 64
_LARGEST_V = 1e6


class Resampler:
    """SciPy's polyphase filter as a matrix, which takes a run of samples to their shares in some tiles of new ones.

    The first sample keeps its time, so onsets in seconds stay true.
    """

    def __init__(self, rate: float, new_rate: float) -> None:
        # MNE takes the ratio from the recording's length, which rounds it and so stretches time slightly.
        self._ratio = (Fraction(new_rate) / Fraction(rate)).limit_denominator(100_000)
        up, down = self._ratio.numerator, self._ratio.denominator
        half = _ZERO_CROSSINGS * down if down > up else 0
        taps = np.sinc(np.arange(-half, half + 1) / down) * np.kaiser(2 * half + 1, _KAISER_BETA)
        self._tile = up * ceil(_TILE_SAMPLES / up)
        self._step, self._lead = self._tile * down // up, half // up
        centres = down * np.arange(self._tile)[:, None]
        sources = -((half - centres) // up) + np.arange(2 * half // up + 1)
        places = sources * up - centres + half
        weights = np.where(places < len(taps), taps[places.clip(max=len(taps) - 1)], 0)
        weights /= weights.sum(axis=1, keepdims=True)  # Or an offset would leave a ripple.
        turns, columns = np.divmod(sources + self._lead, self._step)
        self._turns = int(turns.max()) + 1
        cells = (turns * self._tile + np.arange(self._tile)[:, None]).ravel(), columns.ravel()
        matrix = sparse.csr_array((weights.ravel().astype(np.float32), cells), (self._turns * self._tile, self._step))
        self._matrix = matrix.toarray() if np.prod(matrix.shape) <= _MOST_DENSE_WEIGHTS else matrix

    def spans(self, rows: Rows, channels: int) -> list[tuple[int, int]]:
        """Of tiles, to make at once."""
        return spans(ceil(len(rows) * self._ratio / self._tile), self._step * channels // 2)

    def __call__(self, rows: Rows, offsets: NDArray[Any], span: tuple[int, int]) -> tuple[NDArray[Any], NDArray[Any]]:
        """A block as it was, and the new one without the offsets, which would cost single precision its digits."""
        (first, last), channels = span, len(offsets)
        start = first * self._step - self._lead
        stop = start + (last - first + self._turns - 1) * self._step
        read = rows[max(0, start) : stop]
        recorded = read[first * self._step - max(0, start) :][: (last - first) * self._step]
        block = (read - offsets).astype(np.float32, copy=False)
        if len(block) < stop - start:
            block = np.pad(block, ((max(0, -start), max(0, stop - len(rows))), (0, 0)), "edge")
        if self._ratio == 1:
            tiles = block
        else:
            steps = block.reshape(-1, self._step, channels)
            shares = (
                np.array([self._matrix @ one for one in steps])
                if sparse.issparse(self._matrix)
                else self._matrix @ steps
            )
            shares = shares.reshape(len(steps), self._turns, -1)
            tiles = reduce(np.add, (shares[turn:, turn][: last - first] for turn in range(self._turns)))
        return recorded, np.reshape(tiles, (-1, channels))[: ceil(len(rows) * self._ratio) - first * self._tile]


def resample(recording: Recording, highest_rate: float) -> Recording:
    """Bring a continuous recording down to this rate. The new segments are in volts, and without their offsets."""
    first = recording.segments[0]
    rate = first.rate if recording.epoch_window_s else min(first.rate, highest_rate)
    count = first.info["nchan"]
    scales = np.ones(count) if first.volts_per_unit is None else first.volts_per_unit
    info = mne.create_info(first.ch_names, rate, first.info.get_channel_types())
    with_positions(info, recording.positions)["bads"] = first.info["bads"]
    opening = first.rows[:_OFFSET_SAMPLES]
    offsets = np.median(opening, axis=0).astype(np.result_type(opening, np.float32))
    resampler, stride = Resampler(first.rate, rate), int(first.rate // rate)

    @np.errstate(over="ignore", invalid="ignore")
    def of_span(rows: Rows, span: tuple[int, int]) -> tuple[Liveness, NDArray[Any]]:
        recorded, new = resampler(rows, offsets, span)
        return Liveness.of(recorded[::stride], offsets), _finite(new * scales.astype(np.float32))

    spool, segments, liveness = Spool(np.float32, (count,)), [], None
    for segment in recording.segments:
        start = len(spool)
        for seen, volts in in_threads(partial(of_span, segment.rows), resampler.spans(segment.rows, count)):
            liveness = liveness + seen if liveness else seen
            spool.append(volts)
        segments.append(Segment(Part(spool, start, len(spool)), info.copy(), segment.marked_bad))
    dead = liveness.dead(first.ch_names, scales) if liveness else {}
    return replace(recording, segments=segments, recorded_rate=first.rate, dead_channels=dead)


def _finite(volts: NDArray[Any]) -> NDArray[Any]:
    """Damaged bytes can hold numbers that single precision cannot."""
    is_sound = volts.min() > -_LARGEST_V and volts.max() < _LARGEST_V
    return volts if is_sound else np.nan_to_num(volts, nan=_LARGEST_V).clip(-_LARGEST_V, _LARGEST_V)
