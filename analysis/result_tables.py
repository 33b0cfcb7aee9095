"""The results as tidy tables, one observation to a row."""

from collections.abc import Callable
from dataclasses import asdict

import pandas as pd

from facecar.analysis import behaviour
from facecar.analysis.accounts import account_table
from facecar.analysis.decoding.evaluation import decoding_table
from facecar.analysis.participant import CLASSES, Participant
from facecar.analysis.recording import within
from facecar.analysis.results import Results

_ERP_S = (-0.2, 0.801)


def result_tables(results: Results) -> dict[str, pd.DataFrame]:
    """By name. A table that would be empty is left out."""
    conditions, tests, course = results.conditions, results.feature_tests, results.time_course

    def of_each(table: Callable[[Participant], pd.DataFrame]) -> pd.DataFrame:
        each = {one.name: own for one in results.participants if len(own := table(one))}
        return pd.concat(each, names=["participant"]).reset_index("participant") if each else pd.DataFrame()

    tables = {
        "recordings": account_table(results.accounts),
        "behaviour": behaviour.by_person(results.answers, conditions, ["condition"]),
        "behaviour_tests": results.factor_tests,
        "errors": behaviour.by_person(results.answers, conditions, ["label", "condition"]),
        "rejections": results.trials.groupby(["participant", "label", "fate"]).size().reset_index(name="trials"),
        "dropouts": of_each(lambda one: pd.DataFrame([{"file": file, **asdict(gap)} for file, gap in one.dropouts])),
        "bad_channels": of_each(_bad_channels),
        "components": of_each(_components),
        "peaks": of_each(lambda one: one.peaks),
        "erps": _erps(results),
    }
    if results.cluster_test:
        rows = [asdict(one) | {"channels": " ".join(one.channels)} for one in results.cluster_test.clusters]
        tables["clusters"] = pd.DataFrame(rows)
    if tests:
        tables |= {"normality": tests.normality, "friedman": tests.friedman, "dunn_sidak": tests.pairwise}
    tables["decoding"] = decoding_table(results.decodings)
    tables |= results.chapter.tables if results.chapter else {}
    if course:
        tables |= {"decoding_over_time": course.scores, "patterns": _long(course.patterns, "pattern_uv")}
    return {
        name: one.reset_index(drop=True).assign(simulated=results.simulated) for name, one in tables.items() if len(one)
    }


def _bad_channels(one: Participant) -> pd.DataFrame:
    rows = [(name, why, name in one.cleaning.interpolated) for name, why in one.cleaning.bad_channels.items()]
    return pd.DataFrame(rows, columns=["channel", "reason", "interpolated"])


def _components(one: Participant) -> pd.DataFrame:
    fields = ("number", "variance_share", "follows", "correlation", "is_removed", "by_analyst")
    return pd.DataFrame([{name: getattr(found, name) for name in fields} for found in one.cleaning.ica.components])


def _erps(results: Results) -> pd.DataFrame:
    """The grand averages."""
    curves = [(CLASSES, name) for name in results.recipe.classes]
    curves += [(view.title, curve.name) for view in results.recipe.views for curve in view.curves]
    tables = {}
    for key in curves:
        if erp := results.erp(*key):
            shown = within(erp.waves.index.to_numpy(), _ERP_S)
            waves, margins = (
                _long(one[shown].rename(lambda s: round(s * 1000, 3)), "uv") for one in (erp.waves, erp.margins)
            )
            tables[key] = waves.assign(low=waves["uv"] - margins["uv"], high=waves["uv"] + margins["uv"])
    return pd.concat(tables, names=["view", "curve"]).reset_index(["view", "curve"]) if tables else pd.DataFrame()


def _long(by_time: pd.DataFrame, name: str) -> pd.DataFrame:
    return by_time.unstack().rename_axis(["channel", "time_ms"]).reset_index(name=name)
