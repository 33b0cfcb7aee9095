"""The emotion study's figures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from facecar.analysis.emotion.people import COURSE_RATE_HZ
from facecar.analysis.emotion.validation import RIDGE, SIGNAL_SETS
from facecar.analysis.recipe import COLOURS
from facecar.analysis.recording import Floats
from facecar.analysis.report.drawing import FAINT, INK, panels
from facecar.analysis.statistics.intervals import mean_and_margin
from facecar.task.emotion.markers import CALM, NEGATIVE, POSITIVE

_CLASS_COLOURS = {CALM: COLOURS[1], POSITIVE: COLOURS[2], NEGATIVE: COLOURS[0]}


def comparison_figure(scores: pd.DataFrame) -> Figure:
    """From the group's rows of the decoding table."""
    figure, axes_list = panels(scores["labels"].nunique(), 2, 2.8, shared=True)
    for axes, (labels, own) in zip(axes_list, scores.groupby("labels", sort=False), strict=True):
        places, is_fixed = own["signals"].map(SIGNAL_SETS.index), own["classifier"] == RIDGE
        fixed, others = own[is_fixed], own[~is_fixed]
        spread = others.groupby("signals").cumcount() * 0.035 + 0.08
        axes.axhline(0.5, color=FAINT, linestyle="--", linewidth=1)
        axes.plot(places[~is_fixed] + spread, others["auc"], ".", color="#888888", label="the study's eight models")
        margins = fixed["auc"] - fixed["auc_low"], fixed["auc_high"] - fixed["auc"]
        style = {"fmt": "o", "color": INK, "capsize": 4, "clip_on": False, "label": f"{RIDGE}, fixed beforehand"}
        axes.errorbar(places[is_fixed] - 0.08, fixed["auc"], np.clip(margins, 0, None), **style)  # type: ignore[arg-type]
        axes.set_xticks(range(len(SIGNAL_SETS)), SIGNAL_SETS)
        axes.set(title=f"Labelled by {labels}", xlim=(-0.5, 2.6))
    axes_list[0].set(ylabel="AUC", ylim=(min(0.3, scores["auc"].min() - 0.03, fixed["auc_low"].min()), 1.02))
    figure.legend(*axes_list[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def courses_figure(courses: Mapping[str, Mapping[str, Floats]]) -> Figure:
    """By a panel's title and by class: trials, or participants, × samples."""
    figure, axes_list = panels(len(courses), 3, 2.6)
    for axes, (title, by_class) in zip(axes_list, courses.items(), strict=True):
        for name, waves in by_class.items():
            (mean, margin), times = mean_and_margin(waves), np.arange(waves.shape[1]) / COURSE_RATE_HZ
            axes.plot(times, mean, color=_CLASS_COLOURS[name], label=name)
            axes.fill_between(times, mean - margin, mean + margin, color=_CLASS_COLOURS[name], alpha=0.15, linewidth=0)
        axes.axhline(0, color=FAINT, linewidth=1, zorder=0)
        axes.set(title=title, xlabel="Seconds from the first picture")
    figure.legend(*axes_list[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure
