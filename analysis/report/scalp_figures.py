"""Maps of the scalp. MNE's take too long for a thousand components."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy import interpolate, spatial

from facecar.analysis.preprocessing.ica import Component
from facecar.analysis.recipe import COLOURS
from facecar.analysis.recording import Floats, within
from facecar.analysis.report.drawing import DIVERGING, INK, WIDTH_IN, panels
from facecar.analysis.report.wording import span_ms
from facecar.analysis.scalp import Positions, flat_positions

_INTERPOLATE_FROM = 8
_RADIUS, _PIXELS, _REACH = 1.05, 64, 0.45
_SHEET_COLUMNS, _CELL = 5, (7.0, 3.1)


def scalp_figure(
    rows: dict[str, pd.DataFrame], windows: Sequence[tuple[float, float]], positions: Positions
) -> Figure | None:
    """A map for each set of waves and each window, on one colour scale. None without known positions."""
    maps = {
        (name, window): _placed(waves[within(waves.index.to_numpy(), window)].mean(), positions)
        for name, waves in rows.items()
        for window in windows
    }
    if not maps or any(len(values) < 2 for values in maps.values()):
        return None
    limit = max(values.abs().max() for values in maps.values())
    figure, axes_list = panels(len(maps), len(windows), 1.6)
    for position, (axes, ((name, window), values)) in enumerate(zip(axes_list, maps.items(), strict=True)):
        _draw_map(axes, values, positions, limit, np.zeros(2))
        if len(values) >= _INTERPOLATE_FROM:
            axes.plot(*flat_positions(values.index, positions).T, ".", color=INK, markersize=1.2)
        axes.add_collection(LineCollection(_head(np.zeros(2)), colors=INK, linewidths=0.8))
        axes.set(xlim=(-1.25, 1.25), ylim=(-1.2, 1.3), xticks=[], yticks=[], frame_on=False, aspect="equal")
        axes.set_title(span_ms(window) if position < len(windows) else "", fontsize=10)
        axes.set_ylabel("" if position % len(windows) else name)
    figure.colorbar(ScalarMappable(Normalize(-limit, limit), DIVERGING), ax=axes_list, label="µV", shrink=0.7)
    return figure


def component_sheet(components: Sequence[Component], positions: Positions) -> Figure:
    """Each one's map, with its spectrum and an excerpt beside it."""
    width, height = _CELL
    rows = ceil(len(components) / _SHEET_COLUMNS)
    figure = Figure(figsize=(WIDTH_IN, WIDTH_IN * rows * height / (_SHEET_COLUMNS * width)))
    axes = figure.add_axes((0, 0, 1, 1))
    heads, spectra, excerpts = [], [], []
    for place, one in enumerate(components):
        corner = np.array([place % _SHEET_COLUMNS * width, -(place // _SHEET_COLUMNS + 1) * height])
        if len(pattern := _placed(pd.Series(one.pattern), positions)) > 1:
            _draw_map(axes, pattern, positions, pattern.abs().max(), corner + 1.25)
            heads += _head(corner + 1.25)
        spectra.append(_fitted(one.spectrum_db) + corner + (2.7, 1.35))
        excerpts.append(_fitted(one.excerpt) + corner + (2.7, 0.2))
        link = f" · r {one.correlation:.2f} {one.follows}" if one.correlation >= 0.3 else ""
        title = f"{one.number} · {one.variance_share:.1%}{link}"
        axes.text(corner[0] + 0.25, corner[1] + 2.55, title, fontsize=8, weight="bold" if one.is_removed else "normal")
        if one.is_removed:
            axes.add_patch(
                Rectangle(tuple(corner + 0.05), width - 0.1, height - 0.1, fill=False, color=COLOURS[0], linewidth=2)
            )
    for lines, colour in ((heads, INK), (spectra, COLOURS[1]), (excerpts, "#555555")):
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.7))
    axes.set(xlim=(0, _SHEET_COLUMNS * width), ylim=(-rows * height, 0))
    axes.set_axis_off()
    return figure


def _placed(values: pd.Series, positions: Positions) -> pd.Series:
    return values[[name in positions for name in values.index]].dropna()


def _fitted(values: Floats) -> Floats:
    return np.column_stack([np.linspace(0, 4, len(values)), (values - values.min()) / (np.ptp(values) or 1)])


def _head(centre: Floats) -> list[Floats]:
    angles = np.linspace(0, 2 * np.pi, 49)
    nose = np.array([[-0.14, 0.99], [0, 1.14], [0.14, 0.99]])
    return [centre + _RADIUS * line for line in (np.column_stack([np.cos(angles), np.sin(angles)]), nose)]


def _draw_map(axes: Axes, values: pd.Series, positions: Positions, limit: float, centre: Floats) -> None:
    points = flat_positions(values.index, positions)
    scale = Normalize(-limit, limit)
    if len(values) < _INTERPOLATE_FROM:  # Between so few electrodes, a smooth map would be invention.
        x, y = (points + centre).T
        axes.scatter(x, y, 170, values, cmap=DIVERGING, norm=scale, edgecolors="#444444", zorder=5, clip_on=False)
        return
    image = (_spline(tuple(points.ravel())) @ values.to_numpy()).reshape(_PIXELS, _PIXELS)
    extent = (centre[0] - _RADIUS, centre[0] + _RADIUS, centre[1] - _RADIUS, centre[1] + _RADIUS)
    axes.imshow(image, DIVERGING, scale, origin="lower", extent=extent, interpolation="none")


@lru_cache(maxsize=4)
def _spline(coordinates: tuple[float, ...]) -> Floats:
    """Pixels × electrodes, of a thin plate through them. Missing where no electrode is near."""
    steps = (np.arange(_PIXELS) + 0.5) / _PIXELS * 2 * _RADIUS - _RADIUS
    pixels = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    positions = np.reshape(coordinates, (-1, 2))
    kernel = "thin_plate_spline" if np.linalg.matrix_rank(positions - positions[0], 1e-3) == 2 else "linear"
    weights = interpolate.RBFInterpolator(positions, np.eye(len(positions)), kernel=kernel, smoothing=1e-6)(pixels)
    weights[(np.hypot(*pixels.T) > _RADIUS) | (spatial.distance.cdist(pixels, positions).min(axis=1) > _REACH)] = np.nan
    return np.asarray(weights)
