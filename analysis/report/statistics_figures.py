"""Maps of many tests at once."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from facecar.analysis.recipe import COLOURS
from facecar.analysis.report.drawing import DIVERGING, FAINT, INK, panels
from facecar.analysis.scalp import Positions, flat_positions
from facecar.analysis.statistics.clusters import ClusterTest
from facecar.analysis.statistics.feature_tests import CLASSES, FeatureTests
from facecar.analysis.statistics.ranks import ALPHA

_STRONGEST = 4
_MOST_LABELS = 72


def cluster_figure(test: ClusterTest, positions: Positions) -> Figure:
    order = sorted(test.t, key=lambda name: -flat_positions([name], positions)[0, 1] if name in positions else 9)
    t, is_inside = test.t[order].T.to_numpy(), (test.p[order] <= ALPHA).T.to_numpy()
    figure, (axes,) = panels(1, 1, min(9, 1.0 + 0.115 * len(order)))
    ms, limit = test.t.index.to_numpy() * 1000, max(4, np.abs(t).max())
    half = (ms[1] - ms[0]) / 2
    options = {"cmap": DIVERGING, "vmin": -limit, "vmax": limit, "aspect": "auto", "interpolation": "none"}
    extent = (ms[0] - half, ms[-1] + half, len(order) - 0.5, -0.5)
    axes.imshow(t, extent=extent, alpha=0.25, **options)
    cells = axes.imshow(np.where(is_inside, t, np.nan), extent=extent, **options)
    step = -(-len(order) // _MOST_LABELS)
    axes.set_yticks(range(0, len(order), step), order[::step], fontsize=7 if len(order) > 12 else 9)
    axes.set(xlabel="ms after the stimulus")
    figure.colorbar(cells, label="t", fraction=0.04)
    return figure


def friedman_figure(tests: FeatureTests, comparison: str) -> Figure:
    rows = tests.friedman[tests.friedman["comparison"] == comparison]
    figure, axes, shape = _pair_grid(rows)
    strength = -np.log10(rows["p"].clip(lower=10.0**-_STRONGEST))
    is_pair = comparison == CLASSES
    values = (strength * rows["direction"] if is_pair else strength).to_numpy().reshape(shape)
    axes.set_facecolor(FAINT)
    cells = axes.imshow(
        values,
        DIVERGING if is_pair else "Purples",
        aspect="auto",
        vmin=-_STRONGEST * is_pair,
        vmax=_STRONGEST,
        interpolation="none",
    )
    for column, marker, size, label in (("p", "o", 3.5, "raw p < 0.05"), ("p_fdr", "*", 11, "also after FDR")):
        y, x = np.nonzero((rows[column] < ALPHA).to_numpy().reshape(shape))
        axes.plot(x, y, marker, color="white", markeredgecolor=INK, markeredgewidth=0.6, markersize=size, label=label)
    bar = figure.colorbar(cells, fraction=0.04, label="p")
    powers = list(range(-_STRONGEST * is_pair, _STRONGEST + 1, 2))
    bar.set_ticks(powers, labels=[f"{10.0 ** -abs(power):g}" for power in powers])
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def histogram_figure(tests: FeatureTests) -> Figure:
    figure, axes, (height, width) = _pair_grid(tests.normality)
    heights = tests.histograms / np.maximum(tests.histograms.max(axis=1, keepdims=True), 1)
    edges = np.repeat(np.linspace(-0.42, 0.42, heights.shape[1] + 1), 2)
    outlines = [
        np.column_stack([edges + place % width, place // width + 0.42 - 0.84 * np.pad(np.repeat(bars, 2), 1)])
        for place, bars in enumerate(heights)
    ]
    colours = np.where(tests.normality["p"] < ALPHA, "#777777", COLOURS[1]).tolist()
    axes.add_collection(PolyCollection(outlines, facecolors=colours, linewidths=0))
    axes.set(xlim=(-0.5, width - 0.5), ylim=(height - 0.5, -0.5))
    return figure


def _pair_grid(rows: pd.DataFrame) -> tuple[Figure, Axes, tuple[int, int]]:
    channels, features = rows["channel"].unique(), rows["feature"].unique()
    figure, (axes,) = panels(1, 1, min(14, 1.5 + 0.25 * len(channels)))
    axes.set_xticks(
        range(len(features)), [name.replace("_", " ") for name in features], rotation=45, ha="right", fontsize=9
    )
    axes.set_yticks(range(len(channels)), list(channels))
    return figure, axes, (len(channels), len(features))
