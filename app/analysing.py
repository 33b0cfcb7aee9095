"""Run an analysis as the command line describes it."""

from collections.abc import Sequence
from pathlib import Path

from facecar import terminal
from facecar.analysis import recipe
from facecar.analysis.accounts import describe_accounts
from facecar.analysis.computing.cache import NOTES
from facecar.analysis.outputs import REPORT_NAME
from facecar.analysis.pipeline import Resources, analyze
from facecar.analysis.readers.bci_competition import FILE_NAME as COMPETITION_FILE
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.readers.fif import epoch_classes
from facecar.analysis.readers.formats import is_recording
from facecar.analysis.readers.inputs import find_recordings
from facecar.analysis.readers.trials import paradigm_names
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.speller.settings import SpellerAnalysis
from facecar.errors import UsageError
from facecar.settings import DEFAULT_PARADIGM, SETTINGS, StudySettings, default_settings
from facecar.study import STUDY_FILE, Study
from facecar.study_file import load_settings


def run_analysis(
    paths: Sequence[Path],
    out: Path,
    config: Path | None = None,
    events: Sequence[str] = (),
    until_epochs: bool = False,
    resources: Resources | None = None,
    paradigm: str | None = None,
) -> None:
    inputs, settings = inputs_and_settings(paths, config, paradigm)
    names = parse_events(events)
    if not names and (names := names_in_epochs(inputs, settings)):
        terminal.warn(
            f"The classes are those that the epochs name: {', '.join(names.values())}. --event chooses others."
        )
    chosen = recipe.recipe_for(settings, names)
    with terminal.progress("Analysis") as update:
        outcome = analyze(inputs, out, chosen, settings, update, until_epochs, resources or Resources())

    terminal.say("\n".join(describe_accounts(outcome.accounts)))
    for note in outcome.notes:
        terminal.warn(note)
    for caution in outcome.cautions:
        terminal.caution(caution.text)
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


def run_export(path: Path, out: Path, config: Path | None, events: Sequence[str], paradigm: str | None = None) -> None:
    from facecar.analysis.bids_export import export_bids

    inputs, settings = inputs_and_settings([path], config, paradigm)
    with terminal.progress("Export") as update:
        cohort = export_bids(inputs, out, parse_events(events), settings, update)
    for note in cohort.all_notes:
        terminal.warn(note)
    for caution in cohort.cautions:
        terminal.caution(caution.text)
    terminal.say(f"BIDS data set of {len(cohort.done)} participant(s): {out}")
    terminal.say("Before you share it, add its authors and licence to dataset_description.json.")


def inputs_and_settings(
    paths: Sequence[Path], config: Path | None, paradigm: str | None = None
) -> tuple[list[Path], AnalysisSettings]:
    inputs, settings = inputs_and_study(paths, config, paradigm)
    return inputs, settings.analysis


def inputs_and_study(
    paths: Sequence[Path], config: Path | None, paradigm: str | None
) -> tuple[list[Path], StudySettings]:
    """The paradigm is the one given, or else that of the study file, or else that in the files' names."""
    if paradigm and paradigm not in SETTINGS:
        raise UsageError(f'There is no paradigm "{paradigm}". Give one of {", ".join(SETTINGS)}.')
    studies = {path: Study.open(path) for path in paths if path.suffix == ".toml" or (path / STUDY_FILE).is_file()}
    inputs = [_recordings_of(studies[path]) if path in studies else path for path in paths]
    likely = paradigm or next((study.settings.paradigm for study in studies.values()), None) or _named_in(inputs)
    settings = load_settings(config, likely) if config else _settings_of(list(studies.values()), likely)
    if paradigm and settings.paradigm != paradigm:
        raise UsageError(
            f"{config or paths[0]}: is a study of {settings.paradigm}, not {paradigm}. Leave out --paradigm."
        )
    return inputs, settings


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


def names_in_epochs(inputs: Sequence[Path], settings: AnalysisSettings) -> dict[str, str]:
    """Take the classes from the first file, if it holds MNE's epochs whose names are no paradigm's own."""
    first = next(file for files in find_recordings(inputs, settings.reading)[0].values() for file in files)
    names = [] if settings.reading.event_column else epoch_classes(first)
    is_telling = 2 <= len(names) <= len(recipe.COLOURS) and not any(normal_code(name).isdecimal() for name in names)
    return {normal_code(name): name for name in names} if is_telling and not paradigm_names(names) else {}


def _settings_of(studies: list[Study], paradigm: str) -> StudySettings:
    if any(study.settings.analysis != studies[0].settings.analysis for study in studies):
        folders = " and ".join(str(study.folder) for study in studies)
        raise UsageError(f"{folders}: their analysis settings differ. Choose one study file with --config.")
    return studies[0].settings if studies else default_settings(paradigm)


def _named_in(inputs: Sequence[Path]) -> str:
    names = [file.name for files in find_recordings(inputs)[0].values() for file in files]
    if all(map(COMPETITION_FILE.search, names)):
        return SpellerAnalysis.paradigm
    return next((one for one in SETTINGS if all(f"_task-{one}_" in name for name in names)), DEFAULT_PARADIGM)


def _recordings_of(study: Study) -> Path:
    """The real recordings, or the rehearsals while there are none."""
    for simulated in (False, True):
        if study.has_recordings(simulated):
            return study.recordings(simulated)
    if any(map(is_recording, study.folder.rglob("*"))):
        return study.folder  # A data set in another format, with a study file beside it.
    raise UsageError(f"{study.folder}: has no recordings yet. Record a sitting with `facecar run`.")
