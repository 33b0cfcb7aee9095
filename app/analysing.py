"""Run an analysis as the command line describes it."""

from collections.abc import Sequence
from pathlib import Path

from facecar import terminal
from facecar.analysis import recipe
from facecar.analysis.computing.cache import NOTES
from facecar.analysis.outputs import REPORT_NAME
from facecar.analysis.pipeline import Resources, analyze
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.readers.formats import is_recording
from facecar.analysis.settings import AnalysisSettings
from facecar.errors import UsageError
from facecar.study import STUDY_FILE, Study
from facecar.study_file import load_settings


def run_analysis(
    paths: Sequence[Path],
    out: Path,
    config: Path | None = None,
    events: Sequence[str] = (),
    until_epochs: bool = False,
    resources: Resources | None = None,
) -> None:
    inputs, settings = inputs_and_settings(paths, config)
    chosen = recipe.named_events(parse_events(events)) if events else recipe.face_car()
    with terminal.progress("Analysis") as update:
        outcome = analyze(inputs, out, chosen, settings, update, until_epochs, resources or Resources())

    for note in outcome.notes:
        terminal.warn(note)
    if outcome.cache.reused.keys() - {NOTES}:
        anew = ", ".join(f"{step} ({count})" for step, count in outcome.cache.computed.items() if step != NOTES)
        terminal.say(f"Computed anew: {anew}. The rest was cached." if anew else "Nothing had changed.")
    if outcome.results is None:
        terminal.say(f"Epochs: {out}")
        return
    from facecar.analysis.report.findings import findings

    terminal.say("\nFindings (SIMULATED data):" if outcome.results.simulated else "\nFindings:")
    for finding in findings(outcome.results):
        terminal.say(f"  {finding.claim}")
    terminal.say(f"\nReport: {out / REPORT_NAME}")


def run_export(path: Path, out: Path, config: Path | None, events: Sequence[str]) -> None:
    from facecar.analysis.bids_export import export_bids

    inputs, settings = inputs_and_settings([path], config)
    with terminal.progress("Export") as update:
        cohort = export_bids(inputs, out, parse_events(events), settings, update)
    for note in cohort.all_notes:
        terminal.warn(note)
    terminal.say(f"BIDS data set of {len(cohort.done)} participant(s): {out}")
    terminal.say("Before you share it, add its authors and licence to dataset_description.json.")


def inputs_and_settings(paths: Sequence[Path], config: Path | None) -> tuple[list[Path], AnalysisSettings]:
    studies = {path: Study.open(path) for path in paths if path.suffix == ".toml" or (path / STUDY_FILE).is_file()}
    settings = load_settings(config).analysis if config else _settings_of(list(studies.values()))
    return [_recordings_of(studies[path]) if path in studies else path for path in paths], settings


def parse_events(events: Sequence[str]) -> dict[str, str]:
    """The name of each code. Several codes may share a name."""
    names: dict[str, str] = {}
    for event in events:
        name, _, code = (part.strip() for part in event.partition("="))
        if not name or not code:
            raise UsageError(f'--event "{event}" is not NAME=CODE. Write it like --event face=2.')
        if names.setdefault(normal_code(code), name) != name:
            raise UsageError(f"--event gives the code {code} two names. Give each code one.")
    return names


def _settings_of(studies: list[Study]) -> AnalysisSettings:
    if any(study.settings.analysis != studies[0].settings.analysis for study in studies):
        folders = " and ".join(str(study.folder) for study in studies)
        raise UsageError(f"{folders}: their analysis settings differ. Choose one study file with --config.")
    return studies[0].settings.analysis if studies else AnalysisSettings()


def _recordings_of(study: Study) -> Path:
    """The real recordings, or the rehearsals while there are none."""
    for simulated in (False, True):
        if study.has_recordings(simulated):
            return study.recordings(simulated)
    if any(map(is_recording, study.folder.rglob("*"))):
        return study.folder  # A data set in another format, with a study file beside it.
    raise UsageError(f"{study.folder}: has no recordings yet. Record a sitting with `facecar run`.")
