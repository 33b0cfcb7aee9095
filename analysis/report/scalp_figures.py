"""Maps of the scalp."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from facecar.analysis.preprocessing.ica import Component
from facecar.analysis.readers.channels import montage
from facecar.analysis.recording import within
from facecar.analysis.report.drawing import panels
from facecar.analysis.report.findings import span_ms

_COLOURS = "RdBu_r"
_INTERPOLATE_FROM = 8


def scalp_figure(rows: dict[str, pd.DataFrame], windows: list[tuple[float, float]]) -> Figure | None:
    """A map for each set of waves and each window, on one colour scale. None without known positions."""
    maps = {
        (name, window): _placed(waves[within(waves.index.to_numpy(), window)].mean())
        for name, waves in rows.items()
        for window in windows
    }
    if not maps or any(len(values) < 2 for values in maps.values()):
        return None
    limit = max(values.abs().max() for values in maps.values())
    figure, axes_list = panels(len(maps), len(windows), 1.8)
    for position, (axes, ((name, window), values)) in enumerate(zip(axes_list, maps.items(), strict=True)):
        colours = _draw_map(axes, values, limit)
        axes.set(
            title=span_ms(window) if position < len(windows) else "", ylabel="" if position % len(windows) else name
        )
    figure.colorbar(colours, ax=axes_list, label="µV", shrink=0.6)
    return figure


def component_figure(components: list[Component]) -> Figure | None:
    patterns = [_placed(pd.Series(component.pattern)) for component in components]
    if not patterns or len(patterns[0]) < 2:
        return None
    figure, axes_list = panels(len(patterns), 5, 1.7)
    for axes, component, pattern in zip(axes_list, components, patterns, strict=True):
        _draw_map(axes, pattern, pattern.abs().max())
        axes.set_title(f"|r| = {component.correlation:.2f} with {component.follows}")
    return figure


def _placed(values: pd.Series) -> pd.Series:
    return values[values.index.isin(montage().ch_names)].dropna()


def _draw_map(axes: Axes, values: pd.Series, limit: float) -> Any:
    info = mne.create_info(list(values.index), 1.0, "eeg").set_montage(montage())
    if len(values) >= _INTERPOLATE_FROM:
        return mne.viz.plot_topomap(
            values.to_numpy(), info, axes=axes, cmap=_COLOURS, vlim=(-limit, limit), contours=0, show=False
        )[0]
    # Between so few electrodes, a smooth map would be invention.
    mne.viz.plot_sensors(info, axes=axes, show=False)
    x, y = np.asarray(axes.collections[0].get_offsets()).T
    axes.set_axis_on()
    axes.set(xticks=[], yticks=[], frame_on=False)
    return axes.scatter(
        x, y, s=260, c=values, cmap=_COLOURS, vmin=-limit, vmax=limit, edgecolors="#444444", zorder=5, clip_on=False
    )
