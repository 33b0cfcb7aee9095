"""Put the report together as one HTML file that needs nothing else."""

import re
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from facecar.analysis.accounts import origin_text, trials_text
from facecar.analysis.behaviour import timing
from facecar.analysis.computing.runner import Runner, Step
from facecar.analysis.computing.version import versions
from facecar.analysis.preprocessing import epoching
from facecar.analysis.recording import Account
from facecar.analysis.report.drawing import Picture, draw
from facecar.analysis.report.figures import main_figures, view_figures
from facecar.analysis.report.findings import findings
from facecar.analysis.report.wording import listed, p_text, signed, span_ms
from facecar.analysis.results import Results
from facecar.analysis.settings import AnalysisSettings


def render_report(
    results: Results, tables: dict[str, pd.DataFrame], methods: str, figure_folder: Path, runner: Runner
) -> str:
    """Every figure also goes into the folder, as SVG."""

    def picture(drawn: Picture, name: str) -> str:
        file = re.sub(r"\W+", "-", name.lower()).strip("-")
        figure_folder.mkdir(exist_ok=True)
        (figure_folder / f"{file}.svg").write_bytes(drawn.svg)
        return drawn.address

    main, views = main_figures(results, tables), view_figures(results) if results.settings.has_erps else {}
    steps = (Step.of("figures", draw, results.simulated, *one) for one in (*main.values(), *views.values()))
    pictures = list(runner.run("figures", steps, len(main) + len(views)))
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(
        signed=signed, p_text=p_text, span_ms=span_ms, listed=listed, timing=timing, picture=picture
    )
    environment.filters.update(origin_text=origin_text, trials_text=trials_text)
    seen = set(results.trials["fate"])
    return environment.get_template("report.html").render(
        results=results,
        people=results.participants,
        classes=results.recipe.classes,
        settings=results.settings,
        compared=results.settings.erp.comparison,
        tables=tables,
        read_alike=_read_alike(results.accounts),
        methods=methods,
        findings=findings(results),
        figures=dict(zip(main, pictures, strict=False)),
        erp_figures=dict(zip(views, pictures[len(main) :], strict=True)),
        fates={fate: why for fate, why in _reasons(results.settings).items() if fate in seen},
        artefacts=epoching.ARTEFACTS,
        versions=versions(),
    )


def _read_alike(accounts: list[Account]) -> list[list[Account]]:
    """Group the files that have the same channels, rate and unit, which are then stated once."""
    groups: dict[str, list[Account]] = {}
    for account in accounts:
        shared = (account.eeg, account.eog_and_ecg, account.not_used, account.rate, account.unit, account.positions)
        groups.setdefault(repr(shared), []).append(account)
    return list(groups.values())


def _reasons(settings: AnalysisSettings) -> dict[str, str]:
    rules = settings.epochs
    eyes = f", or the EOG over {rules.eog_uv:g} µV," if rules.eog_uv else ""
    return {
        epoching.REPLACED: "An interruption hit this attempt, and another attempt at the same trial counts.",
        epoching.NO_MARKER: "The table has this trial, but no marker belongs to it for certain.",
        epoching.NO_EEG: "The recording began, ended or broke off within the epoch.",
        epoching.SAME_ONSET: "An earlier trial, or one of another class, fell on the same sample.",
        epoching.SAME_TRIAL: "This marker belongs to a trial that an earlier one began, and a trial is never split.",
        epoching.WRONG_DURATION: "The image was up for more or fewer frames than planned.",
        epoching.MARKED: "The recording's own annotations mark a part of the epoch as bad.",
        epoching.BY_ANALYST: "Named under reject_epochs in the study file.",
        epoching.AMPLITUDE: f"A channel went beyond ±{rules.amplitude_uv:g} µV.",
        epoching.BLINK: (
            f"A smoothed channel spanned over {rules.blink_uv:g} µV{eyes} from {span_ms(rules.blink_window_s)}."
        ),
        epoching.IMPROBABLE: f"EEGLAB's automatic rule, starting at {rules.improbability_z:g} standard deviations.",
        epoching.NO_ANSWER: "No key was pressed.",
        epoching.WRONG_ANSWER: "Left out of everything but the behaviour and any ERP of wrong answers.",
        epoching.NO_RIGHT_ANSWER: "Mixed images: saved with the epochs, and averaged by answer.",
        epoching.KEPT: "Saved with its features. Those of the classes are compared and decoded.",
    }
