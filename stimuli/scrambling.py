"""Weighted-mean-phase scrambling (Dakin et al. 2002)."""

import numpy as np

from facecar.stimuli.picture import Pixels

_CANCELLED = 1e-9


def scramble(pixels: Pixels, coherence: float, rng: np.random.Generator) -> Pixels:
    """Blend the image's Fourier phase with that of uniform noise, keeping its amplitude spectrum."""
    spectrum = np.fft.rfft2(pixels)
    own = np.exp(1j * np.angle(spectrum))
    noise = np.exp(1j * np.angle(np.fft.rfft2(rng.random(pixels.shape))))
    blend = coherence * own + (1 - coherence) * noise
    # Opposite phases cancel at 0.5. Rounding would then pick an angle that no real image can have.
    phase = np.angle(np.where(np.abs(blend) < _CANCELLED, own, blend))
    return np.fft.irfft2(np.abs(spectrum) * np.exp(1j * phase), s=pixels.shape)
