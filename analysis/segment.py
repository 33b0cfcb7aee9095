"""An unbroken stretch of signal, which stays on disk."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Rows, columns, spans


@dataclass
class Segment:
    rows: Rows
    """Samples × channels."""
    info: mne.Info
    marked_bad: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 2)))
    """What the file itself marks as bad: starts and ends, in seconds."""
    volts_per_unit: NDArray[np.float64] | None = None
    """Of each channel, unless the rows are in volts."""
    mixing: NDArray[np.float64] | None = None
    """Channels × columns: the reference and the cleaning, which are applied only to what is read."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def rate(self) -> float:
        return float(self.info["sfreq"])

    @property
    def ch_names(self) -> list[str]:
        return list(self.info.ch_names)

    def get_data(
        self, names: Sequence[str] | None = None, start: int = 0, stop: int | None = None, step: int = 1
    ) -> NDArray[np.float64]:
        """Channels × samples, in volts."""
        chosen, values = self.indices(self.ch_names if names is None else names), self.rows[start:stop][::step]
        scales = np.ones(values.shape[1]) if self.volts_per_unit is None else self.volts_per_unit
        if self.mixing is not None:
            return np.asarray((self.mixing[chosen] * scales) @ values.astype(np.float64).T)
        data = np.empty((len(chosen), len(values)))
        for first, last in spans(len(values), 8 * len(chosen)):  # Transposing is slow beyond the processor's cache.
            np.multiply(values[first:last].T[chosen], scales[chosen, None], out=data[:, first:last])
        return data

    def indices(self, names: Sequence[str]) -> list[int]:
        places = {name: place for place, name in enumerate(self.info.ch_names)}
        return [places[name] for name in names]

    def pick(self, names: Sequence[str]) -> None:
        """Only before any mixing."""
        chosen = self.indices(names)
        self.rows, self.info = columns(self.rows, chosen), mne.pick_info(self.info, chosen)
        self.volts_per_unit = None if self.volts_per_unit is None else self.volts_per_unit[chosen]

    def mix(self, names: Sequence[str], matrix: NDArray[np.float64]) -> None:
        """From now on, these channels are read through the matrix."""
        whole, chosen = np.eye(self.info["nchan"]), self.indices(names)
        whole[np.ix_(chosen, chosen)] = matrix
        self.mixing = whole if self.mixing is None else whole @ self.mixing
