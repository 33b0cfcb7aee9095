"""Describe a study's EEG to the operator's view."""

import numpy as np

from facecar.analysis.readers.channels import standard_name
from facecar.analysis.scalp import flat_positions, standard_positions
from facecar.settings import StudySettings
from facecar.view.messages import Electrodes
from facecar.view.watcher import Scene


def scene_of(title: str, simulated: bool, electrodes: Electrodes, settings: StudySettings) -> Scene:
    eeg = [name for name, is_eeg in zip(electrodes.names, electrodes.is_eeg, strict=True) if is_eeg]
    wanted = [name for name in map(standard_name, settings.analysis.erp.comparison.channels) if name and name in eeg]
    placed = [name for name in eeg if name in standard_positions()]
    points = flat_positions(placed)
    points /= np.linalg.norm(points, axis=1).max(initial=1)
    places = {name: (round(x, 3), round(y, 3)) for name, (x, y) in zip(placed, points.tolist(), strict=True)}
    reference_from = settings.analysis.filters.average_reference_from
    return Scene(title, simulated, electrodes, places, settings.quality, wanted or eeg, reference_from)
