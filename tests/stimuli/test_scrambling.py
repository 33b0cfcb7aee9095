import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.stimuli.scrambling import mix, scramble

images = st.builds(
    lambda seed, rows, columns: np.random.default_rng(seed).random((rows, columns)) ** 3,
    st.integers(0, 1000),
    st.integers(4, 33),
    st.integers(4, 33),
)


@given(images, st.sampled_from([0, 0.5, 0.9]) | st.floats(0, 1), st.integers(0, 1000))
def test_the_amplitude_spectrum_is_kept(image, coherence, seed):
    scrambled = scramble(image, coherence, np.random.default_rng(seed))
    np.testing.assert_allclose(np.abs(np.fft.fft2(scrambled)), np.abs(np.fft.fft2(image)), atol=1e-8)


@given(images)
def test_full_coherence_is_the_identity(image):
    np.testing.assert_allclose(scramble(image, 1, np.random.default_rng(0)), image, atol=1e-12)


@pytest.mark.parametrize("weight", [0.5, 0.9])
def test_the_phase_follows_the_published_formula(weight):
    image = np.random.default_rng(1).random((15, 15))  # An odd size has no Nyquist bins to cancel.
    own, noise = np.angle(np.fft.fft2(image)), np.angle(np.fft.fft2(np.random.default_rng(2).random((15, 15))))
    sine = weight * np.sin(own) + (1 - weight) * np.sin(noise)
    cosine = weight * np.cos(own) + (1 - weight) * np.cos(noise)
    expected = np.fft.ifft2(np.abs(np.fft.fft2(image)) * np.exp(1j * np.arctan2(sine, cosine))).real
    np.testing.assert_allclose(scramble(image, weight, np.random.default_rng(2)), expected, atol=1e-10)


def test_a_mixture_lies_halfway_between_its_two_images_in_phase_and_power():
    face, car = np.random.default_rng(0).random((2, 63, 63))
    first, second, mixed = np.fft.fft2([face, car, mix(face, car)])
    np.testing.assert_allclose(np.angle(mixed / first), np.angle(second / first) / 2, atol=1e-6)
    np.testing.assert_allclose(2 * np.abs(mixed) ** 2, np.abs(first) ** 2 + np.abs(second) ** 2)
    np.testing.assert_allclose(mix(face, car), mix(car, face), atol=1e-9)
