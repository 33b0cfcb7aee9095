"""Put the report together as one HTML file that needs nothing else."""

import re
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from facecar.analysis.behaviour import timing
from facecar.analysis.erp import Erp, ErpView
from facecar.analysis.participant import CLASSES
from facecar.analysis.preprocessing import epoching
from facecar.analysis.provenance import versions
from facecar.analysis.report import decoding_figures, erp_figures, scalp_figures, statistics_figures, summary_figures
from facecar.analysis.report.drawing import STYLE, save
from facecar.analysis.report.findings import findings
from facecar.analysis.report.wording import listed, p_text, signed, span_ms
from facecar.analysis.results import Results
from facecar.analysis.settings import AnalysisSettings

_MOST_PANELS = 12
_PATTERN_MAPS = 6


def render_report(results: Results, tables: dict[str, pd.DataFrame], methods: str, figure_folder: Path) -> str:
    """Every figure also goes into the folder, as SVG."""

    def picture(figure: Figure, name: str) -> str:
        file = re.sub(r"\W+", "-", name.lower()).strip("-")
        return save(figure, figure_folder / f"{file}.svg", results.simulated)

    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(
        signed=signed, p_text=p_text, span_ms=span_ms, listed=listed, timing=timing, picture=picture
    )
    seen = set(results.trials["fate"])
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently|constrained_layout")  # For odd or long names.
        return environment.get_template("report.html").render(
            results=results,
            people=results.participants,
            classes=results.recipe.classes,
            settings=results.settings,
            tables=tables,
            methods=methods,
            findings=findings(results),
            figures=_figures(results, tables),
            erp_figures=_erp_figures(results),
            component_sheet=scalp_figures.component_sheet,
            fates={fate: why for fate, why in _reasons(results.settings).items() if fate in seen},
            artefacts=epoching.ARTEFACTS,
            versions=versions(),
        )


def _figures(results: Results, tables: dict[str, pd.DataFrame]) -> dict[str, Figure | None]:
    recipe = results.recipe
    figures = {"spectrum": summary_figures.spectrum_figure(results.participants), "scalp": _scalp_figure(results)}
    if results.contrast:
        figures["contrast"] = erp_figures.contrast_figure(results.contrast, recipe.classes, results.settings.erp)
    if "behaviour" in tables:
        figures["behaviour"] = summary_figures.behaviour_figure(tables["behaviour"], recipe.conditions)
    if results.cluster_test:
        figures["clusters"] = statistics_figures.cluster_figure(results.cluster_test)
    if tests := results.feature_tests:
        figures["histograms"] = statistics_figures.histogram_figure(tests)
        for name in (count.comparison for count in tests.counts()):
            figures[f"friedman-{name}"] = statistics_figures.friedman_figure(tests, name)
    if results.decodings:
        figures["decoding"] = decoding_figures.scores_figure(results.decodings)
    if results.headline:
        figures["shuffles"] = decoding_figures.shuffles_figure(results.headline)
    if course := results.time_course:
        figures["decoding-over-time"] = decoding_figures.time_figure(course, results.answer_times_s)
        after = course.scores[course.scores["time_ms"] > 0]
        parts = [part for part in np.array_split(after.index, _PATTERN_MAPS) if len(part)]
        best = [after.loc[after.loc[part, "auc"].idxmax(), "time_ms"] for part in parts]
        windows = [((ms - 5) / 1000, (ms + 15) / 1000) for ms in best]
        figures["patterns"] = scalp_figures.scalp_figure(
            {"pattern": course.patterns.rename(lambda ms: ms / 1000)}, windows
        )
    return figures


def _class_erps(results: Results) -> dict[str, Erp]:
    return {name: erp for name in results.recipe.classes if (erp := results.erp(CLASSES, name))}


def _erp_figures(results: Results) -> dict[str, Figure | None]:
    recipe, by_class = results.recipe, _class_erps(results)
    channels = list(dict.fromkeys(name for one in results.participants for name in one.erp_channels))
    channels = channels or list(next(iter(by_class.values())).waves)
    main = ErpView("The classes, early", tuple(channels[:_MOST_PANELS]), recipe.class_curves, (0, 0.301))
    late = ErpView("The classes, where the P300 is measured", results.settings.erp.p300_channels, recipe.class_curves)
    figures = {view.title: erp_figures.view_figure(view, by_class) for view in (main, late)}
    for view in recipe.views:
        erps = {curve.name: erp for curve in view.curves if (erp := results.erp(view.title, curve.name))}
        if erps or not any(name in erp.waves for erp in by_class.values() for name in view.channels):
            figures[view.title] = erp_figures.view_figure(view, erps)
    return figures


def _scalp_figure(results: Results) -> Figure | None:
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
    return scalp_figures.scalp_figure(rows, sorted(inside, key=sum))


def _reasons(settings: AnalysisSettings) -> dict[str, str]:
    rules = settings.epochs
    return {
        epoching.REPLACED: "An interruption hit this attempt, and another attempt at the same trial counts.",
        epoching.NO_MARKER: "The table has this trial, but no marker belongs to it for certain.",
        epoching.NO_EEG: "The recording began, ended or broke off within the epoch.",
        epoching.SAME_ONSET: "An earlier marker fell on the same sample.",
        epoching.MARKED: "The recording's own annotations mark a part of the epoch as bad.",
        epoching.BY_ANALYST: "Named under reject_epochs in the study file.",
        epoching.AMPLITUDE: f"A channel went beyond ±{rules.amplitude_uv:g} µV.",
        epoching.BLINK: f"A smoothed channel spanned over {rules.blink_uv:g} µV from {span_ms(rules.blink_window_s)}.",
        epoching.IMPROBABLE: f"EEGLAB's automatic rule, starting at {rules.improbability_z:g} standard deviations.",
        epoching.NO_ANSWER: "No key was pressed.",
        epoching.WRONG_ANSWER: "Left out of everything but the behaviour and the ERP of wrong answers.",
        epoching.NO_RIGHT_ANSWER: "Mixed images: saved with the epochs, and averaged by answer.",
        epoching.KEPT: "Used for ERPs, features and decoding.",
    }
