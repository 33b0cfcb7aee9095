"""Figures of behaviour and signal quality."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from facecar.analysis.preprocessing.quality import Spectrum
from facecar.analysis.recipe import COLOURS
from facecar.analysis.report.drawing import FAINT, panels
from facecar.analysis.statistics.intervals import mean_and_margin

_SPECTRUM_HZ = (0.5, 100)


def behaviour_figure(by_condition: pd.DataFrame, conditions: Mapping[int, str]) -> Figure:
    figure, axes_list = panels(2, 2, 2.3)
    for axes, measure, title in zip(
        axes_list, ("accuracy", "median_rt_ms"), ("Correct answers", "Median reaction time (ms)"), strict=True
    ):
        cells = by_condition.pivot(index="condition", columns="participant", values=measure).reindex(conditions)
        places = np.arange(len(cells))
        axes.plot(places, cells, ".-", color=FAINT, linewidth=0.8)
        for place, (_, row) in enumerate(cells.iterrows()):
            if row.count():
                mean, margin = mean_and_margin(row.dropna().to_numpy())
                axes.errorbar(
                    place, mean, margin if row.count() > 1 else None, fmt="o", color=COLOURS[1], linewidth=2, zorder=3
                )
        axes.set_xticks(places, [name.replace(", ", "\n") for name in conditions.values()], fontsize=9)
        axes.set(title=title, xlim=(-0.4, len(cells) - 0.6))
    axes_list[0].set_ylim(max(0, axes_list[0].get_ylim()[0]), 1.01)
    axes_list[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure


def spectrum_figure(spectra: list[tuple[Spectrum, Spectrum]]) -> Figure:
    figure, (axes,) = panels(1, 1, 2.4)
    for pair in spectra:
        for spectrum, colour, width in zip(pair, (FAINT, COLOURS[1]), (3, 1.2), strict=True):
            shown = (spectrum.frequencies >= _SPECTRUM_HZ[0]) & (spectrum.frequencies <= _SPECTRUM_HZ[1])
            axes.plot(spectrum.frequencies[shown], 10 * np.log10(spectrum.power[shown]), color=colour, linewidth=width)
    axes.legend(["as recorded", "cleaned"], ncols=2)
    axes.set(xlabel="Hz", ylabel="dB re 1 µV²/Hz")
    axes.margins(x=0)
    return figure
