"""The simulated signal: independent noise at each electrode, and a known wave after chosen stimuli."""

import numpy as np

PEAK_S = 0.1
WAVE_SD_S = 0.015
NOISE_UV = 3.0
_MAINS_HZ = 50
_FLASH_S = 0.1
_LIT_UV = 900


class Head:
    """The voltages at one connector's electrodes, by the amplifier's count of samples."""

    def __init__(self, connector):
        random = np.random.default_rng(0)
        electrode_count = len(connector.labels) + connector.extra_electrodes
        self._rate = connector.sampling_rate
        self._hum_uv = connector.hum_uv
        self._planted_columns = [connector.labels.index(site) for site in connector.planted]
        self._offsets = random.uniform(-connector.offset_uv, connector.offset_uv, electrode_count)
        self._noise = _pink_noise(random, self._rate, electrode_count)
        self._waves = []
        self._photodiode_column = len(connector.labels) - 1
        self._flashes = []

    def plant(self, onset, size_uv):
        """Add a wave after the sample numbered `onset`, which may be fractional."""
        self._waves.append((onset + PEAK_S * self._rate, size_uv))

    def flash(self, onset):
        """Light the photodiode. It is at half its height at the sample numbered `onset`, which may be fractional."""
        self._flashes.append(onset)

    def microvolts(self, numbers):
        """The samples with these numbers, which only ever go up, in the shape (samples, electrodes)."""
        hum = self._hum_uv * np.sin(2 * np.pi * _MAINS_HZ * numbers / self._rate)
        signal = self._noise[numbers % len(self._noise)] + self._offsets + hum[:, None]
        width = WAVE_SD_S * self._rate
        self._waves = [(peak, size_uv) for peak, size_uv in self._waves if peak + 6 * width > numbers[0]]
        for peak, size_uv in self._waves:
            wave = size_uv * np.exp(-0.5 * ((numbers - peak) / width) ** 2)
            signal[:, self._planted_columns] += wave[:, None]
        for onset in self._flashes:
            light = np.clip(numbers - onset + 0.5, 0, 1) * (numbers < onset + _FLASH_S * self._rate)
            signal[:, self._photodiode_column] += _LIT_UV * light
        return signal


def _pink_noise(random, rate, electrode_count):
    """About 16 s of noise whose power falls as 1/f above 2 Hz. Its end joins its start, so it can be looped."""
    length = 2 ** round(np.log2(16 * rate))
    frequencies = np.fft.rfftfreq(length, 1 / rate).astype(np.float32)
    spectrum = random.standard_normal((electrode_count, 2 * len(frequencies)), np.float32).view(np.complex64)
    noise = np.fft.irfft(spectrum / np.sqrt(np.maximum(frequencies, 2)), length)
    return np.ascontiguousarray(noise.T) * (NOISE_UV / noise.std())
