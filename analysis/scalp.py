"""Where the standard electrodes are."""

from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

from facecar.analysis.recording import Floats


@cache
def montage() -> mne.channels.DigMontage:
    return mne.channels.make_standard_montage("spherical_1005")


def is_placed(name: str) -> bool:
    return name in _positions()


def flat_positions(names: Sequence[str]) -> Floats:
    """Seen from above with the nose up. Cz is at the centre, and the level of the ears at radius 1."""
    x, y, z = np.array([_positions()[name] for name in names]).reshape(-1, 3).T
    radius, angle = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


@cache
def _positions() -> dict[str, Floats]:
    return dict(montage().get_positions()["ch_pos"])
