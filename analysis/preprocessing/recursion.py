"""A recursive filter as matrices, which take some samples and the state before to the output and the next state.

Over many channels that is quicker than SciPy's loop, and unlike it can use several cores.
"""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import NDArray

from facecar.acquisition.rows import Rows, row, spans
from facecar.analysis.computing.threads import in_threads
from facecar.analysis.recording import Floats

_TILE = 64


class Recursion:
    def __init__(self, sections: Floats) -> None:
        units = np.eye(_TILE + 2 * len(sections))
        outputs, states = scipy.signal.sosfilt(sections, units[:_TILE], 0, units[_TILE:].reshape(len(sections), 2, -1))
        self._to_output, (self._from_samples, self._from_state) = outputs, np.hsplit(np.vstack(states), [_TILE])
        self._at_rest = scipy.signal.sosfilt_zi(sections).reshape(-1, 1)

    def __call__(self, rows: Rows, offsets: Floats) -> Iterator[NDArray[np.float32]]:
        """Blocks of the filtered rows less the offsets, as if the first had been there for ever."""

        def tiled(span: tuple[int, int]) -> tuple[Floats, Floats, int]:
            block = rows[span[0] * _TILE : span[1] * _TILE]
            whole = np.pad(block, ((0, spare), (0, 0))) if (spare := -len(block) % _TILE) else block
            tiles = np.empty((len(whole) // _TILE, self._to_output.shape[1], len(offsets)))
            np.subtract(whole.reshape(len(tiles), _TILE, -1), offsets, out=tiles[:, :_TILE])
            return tiles, self._from_samples @ tiles[:, :_TILE], len(block)

        def with_states() -> Iterator[tuple[Floats, int]]:
            state = self._at_rest * (row(rows, 0) - offsets)
            for tiles, pushes, length in in_threads(tiled, spans(-(-len(rows) // _TILE), _TILE * len(offsets))):
                for tile, push in zip(tiles, pushes, strict=True):
                    tile[_TILE:] = state
                    state = self._from_state @ state + push
                yield tiles, length

        def output(block: tuple[Floats, int]) -> NDArray[np.float32]:
            return np.asarray(self._to_output @ block[0], np.float32).reshape(-1, len(offsets))[: block[1]]

        return in_threads(output, with_states())
