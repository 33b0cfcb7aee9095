"""Periodograms and histograms of many waves at once, in the waves' own precision."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft


def periodogram(values: NDArray[Any], rate: float) -> NDArray[Any]:
    """The one-sided density along the last axis, without the mean and under a Hann window."""
    count = values.shape[-1]
    window = np.sin(np.pi * np.arange(count) / count) ** 2 if count > 1 else np.ones(1)
    tapered = values - values.mean(axis=-1, keepdims=True)
    tapered *= (window * np.sqrt(2 / (rate * (window @ window)))).astype(tapered.dtype)
    spectrum = fft.rfft(tapered, overwrite_x=True)
    density: NDArray[Any] = np.square(spectrum.real) + np.square(spectrum.imag)
    density[..., [0] if count % 2 else [0, -1]] /= 2
    return density


def histograms(rows: NDArray[Any], lowest: Any, highest: Any, bins: int) -> NDArray[np.intp]:
    """Rows × equal bins. What lies outside counts for the bin at that end."""
    places = rows - lowest
    places *= bins / np.where(highest > lowest, highest - lowest, 1)
    cells = places.clip(0, bins - 1, out=places).astype(np.int32)
    cells += bins * np.arange(len(rows), dtype=np.int32)[:, None]
    return np.bincount(cells.ravel(), minlength=bins * len(rows)).reshape(-1, bins)
