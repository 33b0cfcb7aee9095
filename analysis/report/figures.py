"""Which figures the report has, and what each is drawn from."""

import numpy as np
import pandas as pd

from facecar.analysis.chapter import Drawing, Illustration
from facecar.analysis.decoding.over_time import TimeCourse
from facecar.analysis.erp import Erp, ErpView
from facecar.analysis.participant import CLASSES
from facecar.analysis.report import decoding_figures, erp_figures, scalp_figures, statistics_figures, summary_figures
from facecar.analysis.results import Results
from facecar.analysis.scalp import Positions

_MOST_PANELS = 12
_PATTERN_MAPS = 6


def main_figures(results: Results, tables: dict[str, pd.DataFrame]) -> dict[str, Drawing]:
    spectra = [(one.cleaning.recorded_spectrum, one.cleaning.cleaned_spectrum) for one in results.participants]
    figures: dict[str, Drawing] = {"spectrum": (summary_figures.spectrum_figure, spectra)}
    if "behaviour" in tables:
        figures["behaviour"] = (summary_figures.behaviour_figure, tables["behaviour"], results.conditions)
    own = results.chapter.blocks if results.chapter else []
    figures |= {block.name: block.drawing for block in own if isinstance(block, Illustration)}
    for person in results.participants:
        if components := person.cleaning.ica.components:
            figures[f"components-{person.name}"] = (
                scalp_figures.component_sheet,
                components,
                person.cleaning.positions,
            )
    return figures | (_erp_figures(results) if results.settings.has_erps else {})


def _erp_figures(results: Results) -> dict[str, Drawing]:
    recipe, figures = results.recipe, {"scalp": _scalp_figure(results)}
    if results.contrast:
        figures["contrast"] = (
            erp_figures.contrast_figure,
            results.contrast,
            recipe.classes,
            results.settings.erp.comparison,
        )
    if results.cluster_test:
        figures["clusters"] = (statistics_figures.cluster_figure, results.cluster_test, results.positions)
    if tests := results.feature_tests:
        figures["histograms"] = (statistics_figures.histogram_figure, tests)
        for name in (count.comparison for count in tests.counts()):
            figures[f"friedman-{name}"] = (statistics_figures.friedman_figure, tests, name)
    if results.decodings:
        figures["decoding"] = (decoding_figures.scores_figure, results.decodings)
    if results.headline:
        figures["shuffles"] = (decoding_figures.shuffles_figure, results.headline)
    if results.time_course:
        figures |= _time_figures(results.time_course, results.answer_times_s, results.positions)
    return figures


def _time_figures(course: TimeCourse, answer_times_s: pd.Series, positions: Positions) -> dict[str, Drawing]:
    after = course.scores[course.scores["time_ms"] > 0]
    parts = [part for part in np.array_split(after.index, _PATTERN_MAPS) if len(part)]
    best = [after.loc[after.loc[part, "auc"].idxmax(), "time_ms"] for part in parts]
    windows = [((ms - 5) / 1000, (ms + 15) / 1000) for ms in best]
    return {
        "decoding-over-time": (decoding_figures.time_figure, course, answer_times_s),
        "patterns": (
            scalp_figures.scalp_figure,
            {"pattern": course.patterns.rename(lambda ms: ms / 1000)},
            windows,
            positions,
        ),
    }


def _class_erps(results: Results) -> dict[str, Erp]:
    return {name: erp for name in results.recipe.classes if (erp := results.erp(CLASSES, name))}


def view_figures(results: Results) -> dict[str, Drawing]:
    recipe, by_class = results.recipe, _class_erps(results)
    channels = list(dict.fromkeys(name for one in results.participants for name in one.erp_channels))
    channels = channels or list(next(iter(by_class.values())).waves)
    main = ErpView("The classes, early", tuple(channels[:_MOST_PANELS]), recipe.class_curves, (0, 0.301))
    late = ErpView("The classes, where the P300 is measured", results.settings.erp.p300_channels, recipe.class_curves)
    shown = [main, late]
    if results.settings.erp.compare == "P300":
        featured = [name for name, _ in results.participants[0].examples.features]
        shown = [ErpView("The classes", tuple(dict.fromkeys(featured + channels))[:_MOST_PANELS], recipe.class_curves)]
    figures: dict[str, Drawing] = {view.title: (erp_figures.view_figure, view, by_class) for view in shown}
    for view in recipe.views:
        erps = {curve.name: erp for curve in view.curves if (erp := results.erp(view.title, curve.name))}
        if erps or not any(name in erp.waves for erp in by_class.values() for name in view.channels):
            figures[view.title] = (erp_figures.view_figure, view, erps)
    return figures


def _scalp_figure(results: Results) -> Drawing:
    rows = {name: erp.waves for name, erp in _class_erps(results).items()}
    if len(rows) > 1:
        first, second = list(rows)[:2]
        rows[f"{first} − {second}"] = rows[first] - rows[second]
    start, end = results.settings.epochs.window_s
    windows = [(0.08, 0.12), results.settings.erp.n170_s, (0.2, 0.3), (0.3, 0.5), (0.5, 0.7)]
    if results.contrast:
        peak_ms = round(results.contrast.peak.latency_ms)
        windows.append(((peak_ms - 10) / 1000, (peak_ms + 10) / 1000))
    inside = {window for window in windows if start <= window[0] and window[1] <= end}
    return (scalp_figures.scalp_figure, rows, sorted(inside, key=sum), results.positions)
