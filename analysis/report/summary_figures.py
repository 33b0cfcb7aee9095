"""Figures of behaviour, signal quality, features and decoding."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from facecar.analysis.behaviour import Performance
from facecar.analysis.decoding import Decoding
from facecar.analysis.features import IDENTIFIERS
from facecar.analysis.participant import Participant
from facecar.analysis.recipe import COLOURS
from facecar.analysis.report.drawing import FAINT, INK, panels

_SPECTRUM_HZ = (0.5, 100)


def behaviour_figure(rows: list[Performance], trials: pd.DataFrame, conditions: Mapping[int, str]) -> Figure:
    figure, (accuracy, speed) = panels(2, 2, 1.9, shared=True)
    numbers = {name: number for number, name in conditions.items()}
    rows = [row for row in rows if row.condition in numbers]
    for place, row in enumerate(rows):
        times = trials.loc[(trials["condition"] == numbers[row.condition]) & (trials["correct"] == 1), "rt_s"] * 1000
        speed.plot(times, place + np.linspace(-0.2, 0.2, len(times)), ".", color=COLOURS[1], alpha=0.3)
        speed.plot([row.median_rt_ms] * 2, [place - 0.35, place + 0.35], color=INK)
    accuracy.barh([row.condition for row in rows], [row.accuracy for row in rows], height=0.6, color=COLOURS[1])
    accuracy.set(xlim=(0, 1), xlabel="Correct answers")
    accuracy.xaxis.set_major_formatter(PercentFormatter(1))
    accuracy.invert_yaxis()
    # One very slow answer would squeeze all the others into a corner.
    speed.set(xlim=(0, trials["rt_s"].quantile(0.99) * 1150), xlabel="Reaction time of correct answers (ms)")
    return figure


def spectrum_figure(participants: list[Participant]) -> Figure:
    figure, (axes,) = panels(1, 1, 2.4)
    for participant in participants:
        spectra = {
            "as recorded": participant.cleaning.recorded_spectrum,
            "cleaned": participant.cleaning.cleaned_spectrum,
        }
        for spectrum, colour, width in zip(spectra.values(), (FAINT, COLOURS[1]), (3, 1.2), strict=True):
            shown = (spectrum.frequencies >= _SPECTRUM_HZ[0]) & (spectrum.frequencies <= _SPECTRUM_HZ[1])
            axes.plot(spectrum.frequencies[shown], 10 * np.log10(spectrum.power[shown]), color=colour, linewidth=width)
    axes.legend(spectra, ncols=2)
    axes.set(xlabel="Hz", ylabel="dB re 1 µV²/Hz")
    axes.margins(x=0)
    return figure


def feature_figure(participants: list[Participant], classes: tuple[str, ...]) -> Figure | None:
    effects = [_effect_sizes(one.features, classes) for one in participants if one.contrast]
    if not effects:
        return None
    mean = pd.concat(effects).groupby(level=0, sort=False).mean()
    figure, (axes,) = panels(1, 1, 1.2 + 0.22 * len(mean))
    limit = max(0.5, np.nanmax(np.abs(mean.to_numpy())))
    cells = axes.imshow(mean, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    axes.set_facecolor(FAINT)
    axes.set_xticks(range(mean.shape[1]), mean.columns.str.replace("_", " "), rotation=45, ha="right", fontsize=9)
    axes.set_yticks(range(len(mean)), mean.index)
    figure.colorbar(cells, label="Cohen's d")
    return figure


def decoding_figure(decoding: Decoding) -> Figure:
    figure, (axes,) = panels(1, 1, 1.7)
    axes.hist(decoding.aucs[1:], bins=25, color=FAINT, label="shuffled labels")
    axes.axvline(decoding.auc, color=COLOURS[0], linewidth=2.5, label=f"true labels: {decoding.auc:.3f}")
    axes.set(xlim=(0, 1.01), xlabel="AUC", ylabel="Shuffles")
    axes.legend(loc="upper left")
    return figure


def _effect_sizes(features: pd.DataFrame, classes: tuple[str, ...]) -> pd.DataFrame:
    columns = [name for name in features if name not in IDENTIFIERS]
    first, second = (
        features[features["label"] == name].groupby("channel", sort=False)[columns] for name in classes[:2]
    )
    spread = np.sqrt((first.var() + second.var()) / 2)
    return (first.mean() - second.mean()) / spread.where(spread > 0)
