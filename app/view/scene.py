"""Describe a study's EEG to the operator's view."""

import numpy as np

from facecar.analysis.readers.channels import montage, standard_name
from facecar.settings import StudySettings
from facecar.view.messages import Electrodes
from facecar.view.watcher import Scene


def scene_of(title: str, simulated: bool, electrodes: Electrodes, settings: StudySettings) -> Scene:
    eeg = [name for name, is_eeg in zip(electrodes.names, electrodes.is_eeg, strict=True) if is_eeg]
    wanted = [name for name in map(standard_name, settings.analysis.erp.channels) if name and name in eeg]
    positions = montage().get_positions()["ch_pos"]
    points = {name: _seen_from_above(*positions[name]) for name in eeg if name in positions}
    rim = max([np.pi / 2, *map(abs, points.values())])
    places = {name: (round(point.real / rim, 3), round(point.imag / rim, 3)) for name, point in points.items()}
    reference_from = settings.analysis.filters.average_reference_from
    return Scene(title, simulated, electrodes, places, settings.quality, wanted or eeg, reference_from)


def _seen_from_above(right: float, front: float, up: float) -> complex:
    """As far from the centre as the electrode is from the top of the head, in radians."""
    return complex(np.arctan2(np.hypot(right, front), up) * np.exp(1j * np.arctan2(front, right)))
