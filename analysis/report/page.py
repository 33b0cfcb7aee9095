"""Put the report together as one HTML file that needs nothing else."""

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from facecar.analysis.behaviour import counted, timing
from facecar.analysis.decoding import MODEL
from facecar.analysis.erp import Erp, ErpView
from facecar.analysis.participant import CLASSES, decoding_window
from facecar.analysis.preprocessing import epoching
from facecar.analysis.report import erp_figures, scalp_figures, summary_figures
from facecar.analysis.report.drawing import STYLE, data_uri
from facecar.analysis.report.findings import findings, p_text, signed, span_ms
from facecar.analysis.results import Results
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.summary import versions

_MOST_PANELS = 12


def render_report(results: Results) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(signed=signed, p_text=p_text, span_ms=span_ms, data_uri=data_uri, timing=timing)
    window, trials = decoding_window(results.trials, results.settings), results.trials
    with matplotlib.rc_context(STYLE):
        return environment.get_template("report.html").render(
            results=results,
            settings=results.settings,
            findings=findings(results),
            figures=_figures(results),
            erp_figures=_erp_figures(results),
            component_figure=scalp_figures.component_figure,
            fates={fate: why for fate, why in _reasons(results.settings).items() if fate in set(trials["fate"])},
            model=MODEL,
            window=window,
            early_answers=(trials["rt_s"].dropna() < window[1]).mean() if "rt_s" in trials else None,
            versions=versions(),
        )


def _figures(results: Results) -> dict[str, Figure | None]:
    recipe, contrast, people = results.recipe, results.contrast, results.participants
    behaviour = results.performance
    return {
        "contrast": erp_figures.contrast_figure(contrast, recipe.classes, results.settings.erp) if contrast else None,
        "behaviour": summary_figures.behaviour_figure(behaviour, counted(results.trials), recipe.conditions)
        if behaviour
        else None,
        "spectrum": summary_figures.spectrum_figure(people),
        "scalp": _scalp_figure(results),
        "features": summary_figures.feature_figure(people, recipe.classes),
        "decoding": summary_figures.decoding_figure(results.decoding) if results.decoding else None,
    }


def _class_erps(results: Results) -> dict[str, Erp]:
    return {name: erp for name in results.recipe.classes if (erp := results.erp(CLASSES, name))}


def _erp_figures(results: Results) -> dict[str, Figure | None]:
    recipe, by_class = results.recipe, _class_erps(results)
    channels = list(dict.fromkeys(name for one in results.participants for name in one.erp_channels))
    main = ErpView(
        " against ".join(recipe.classes).capitalize(), tuple(channels[:_MOST_PANELS]), recipe.class_curves, (0, 0.301)
    )
    figures = {main.title: erp_figures.view_figure(main, by_class)}
    for view in recipe.views:
        erps = {curve.name: erp for curve in view.curves if (erp := results.erp(view.title, curve.name))}
        figures[view.title] = erp_figures.view_figure(view, erps)
    return figures


def _scalp_figure(results: Results) -> Figure | None:
    rows = {name: erp.waves for name, erp in _class_erps(results).items()}
    if results.contrast:
        first, second = results.recipe.classes[:2]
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
        epoching.NO_EEG: "The recording began, ended or broke off within the epoch.",
        epoching.SAME_ONSET: "An earlier marker fell on the same sample.",
        epoching.AMPLITUDE: f"A channel went beyond ±{rules.amplitude_uv:g} µV.",
        epoching.BLINK: f"A smoothed channel spanned over {rules.blink_uv:g} µV from {span_ms(rules.blink_window_s)}.",
        epoching.IMPROBABLE: f"EEGLAB's automatic rule, starting at {rules.improbability_z:g} standard deviations.",
        epoching.NO_ANSWER: "No key was pressed.",
        epoching.WRONG_ANSWER: "Left out of everything but the behaviour and the ERP of wrong answers.",
        epoching.NO_RIGHT_ANSWER: "Mixed images: saved with the epochs, and averaged by answer.",
        epoching.KEPT: "Used for ERPs, features and decoding.",
    }
