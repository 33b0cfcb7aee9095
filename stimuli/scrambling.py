"""Weighted-mean-phase scrambling (Dakin et al. 2002)."""

import numpy as np
from numpy.typing import NDArray

from facecar.stimuli.picture import Pixels

Spectrum = NDArray[np.complex128]

_CANCELLED = 1e-9


def scramble(pixels: Pixels, coherence: float, rng: np.random.Generator) -> Pixels:
    """Blend the image's Fourier phase with that of uniform noise, keeping its amplitude spectrum."""
    spectrum = np.fft.rfft2(pixels)
    phase = _mean_phase(spectrum, np.fft.rfft2(rng.random(pixels.shape)), coherence)
    return np.fft.irfft2(np.abs(spectrum) * np.exp(1j * phase), s=pixels.shape)


def mix(one: Pixels, other: Pixels) -> Pixels:
    """Blend two images' phases equally. The power is their mean too, so that it favours neither."""
    spectra = np.fft.rfft2([one, other])
    amplitude = np.sqrt(np.mean(np.abs(spectra) ** 2, axis=0))
    return np.fft.irfft2(amplitude * np.exp(1j * _mean_phase(spectra[0], spectra[1], 0.5)), s=one.shape)


def _mean_phase(first: Spectrum, second: Spectrum, weight: float) -> Pixels:
    own, added = np.exp(1j * np.angle(first)), np.exp(1j * np.angle(second))
    blend = weight * own + (1 - weight) * added
    # Opposite phases cancel at 0.5. Rounding would then pick an angle that no real image can have.
    return np.asarray(np.angle(np.where(np.abs(blend) < _CANCELLED, own, blend)))
