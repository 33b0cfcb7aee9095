"""The N170 and the P300 of each average."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import pandas as pd

from facecar.analysis.erp import SmoothedEpochs
from facecar.analysis.recording import Floats, within

ALL = "all"
COLUMNS = ["component", "label", "condition", "epochs", "latency_ms", "amplitude_uv", "at_edge", "mean_uv", "channels"]


@dataclass(frozen=True)
class Peak:
    latency_ms: float
    amplitude_uv: float
    at_edge: bool
    """The wave goes on where the window ends, so this is no true peak."""


@dataclass(frozen=True)
class Component:
    name: str
    channels: Sequence[str]
    window_s: tuple[float, float]
    is_positive: bool


def trough(wave: Floats, times: Floats, window_s: tuple[float, float]) -> Peak:
    inside = within(times, window_s)
    lowest = int(wave[inside].argmin())
    at_edge = lowest in (0, int(inside.sum()) - 1)
    return Peak(round(float(times[inside][lowest]) * 1000, 3), float(wave[inside][lowest]), at_edge)


def crest(wave: Floats, times: Floats, window_s: tuple[float, float]) -> Peak:
    mirrored = trough(-wave, times, window_s)
    return replace(mirrored, amplitude_uv=-mirrored.amplitude_uv)


def peak_table(
    epochs: SmoothedEpochs, components: Sequence[Component], classes: Sequence[str], conditions: Mapping[int, str]
) -> pd.DataFrame:
    """A row for each component, class and condition, and for all conditions together."""
    subsets = {ALL: {}, **{name: {"condition": number} for number, name in conditions.items()}}
    rows = []
    for component in (one for one in components if one.channels):
        waves, window = epochs.mean_over(component.channels), component.window_s
        for label in classes:
            for condition, where in subsets.items():
                if (chosen := epochs.matching({"label": label, **where})).any():
                    wave = waves[chosen].mean(axis=0)
                    found = (crest if component.is_positive else trough)(wave, epochs.times, window)
                    mean, channels = wave[within(epochs.times, window)].mean(), " ".join(component.channels)
                    rows.append(
                        [component.name, label, condition, chosen.sum(), *asdict(found).values(), mean, channels]
                    )
    return pd.DataFrame(rows, columns=COLUMNS)
