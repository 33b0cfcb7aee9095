"""Where the electrodes are on the scalp."""

from collections.abc import Mapping, Sequence
from functools import cache

import mne
import numpy as np

from facecar.analysis.recording import Floats

Positions = Mapping[str, Floats]
"""Points by channel name, with x to the right, y to the nose and z up."""


@cache
def montage() -> mne.channels.DigMontage:
    """Give the sites of the 10-05 system, on a sphere."""
    return mne.channels.make_standard_montage("spherical_1005")


@cache
def standard_positions() -> Positions:
    """Give the position of each standard site."""
    return dict(montage().get_positions()["ch_pos"])


def with_positions(info: mne.Info, positions: Positions) -> mne.Info:
    """Give the channels these positions on the standard sphere. Any other channel has none."""
    placed = mne.channels.make_dig_montage(**(montage().get_positions() | {"ch_pos": dict(positions)}))
    return info.set_montage(placed if positions else None, on_missing="ignore")


def flat_positions(names: Sequence[str], positions: Positions | None = None) -> Floats:
    """Project electrodes as seen from above with the nose up, by default from their standard sites.

    Cz is at the centre, and the level of the ears at radius 1.
    """
    known = standard_positions() if positions is None else positions
    x, y, z = np.array([known[name] for name in names]).reshape(-1, 3).T
    radius = np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
    angle = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def mean_positions(each: Sequence[Positions]) -> Positions:
    """Average several participants' positions, for each channel over those who have it."""
    names = dict.fromkeys(name for positions in each for name in positions)
    return {name: np.mean([positions[name] for positions in each if name in positions], axis=0) for name in names}


def placed_channels(info: mne.Info) -> list[str]:
    """List the channels whose position is known."""
    return [channel["ch_name"] for channel in info["chs"] if np.nan_to_num(channel["loc"][:3]).any()]
