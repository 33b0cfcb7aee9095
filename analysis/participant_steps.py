"""One participant's way from files to measures. A step sees only the settings that its key holds."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache as once
from importlib import import_module
from pathlib import Path

from facecar.analysis.computing.cache import NOTES, Cache, Key, file_state, key_of
from facecar.analysis.epoch_file import write_epochs
from facecar.analysis.epoch_windows import Window, covered_window, fitted_settings
from facecar.analysis.errors import AnalysisError
from facecar.analysis.identity import FalseStart, Identity, identify, read_or_pass, require_paradigm, usable
from facecar.analysis.outputs import Draft, Files
from facecar.analysis.participant import Participant, measure
from facecar.analysis.preprocessing.epoching import KEPT, NO_RIGHT_ANSWER
from facecar.analysis.preprocessing.resampling import resample
from facecar.analysis.preprocessing.steps import Preprocessed, preprocess
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.formats import files_of
from facecar.analysis.readers.positions import montage_file
from facecar.analysis.recipe import Recipe
from facecar.analysis.recording import Account, Caution, Recording
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.tables import versioned, write_table

_FOR_READING = ("reading", "filters.resample_hz")
_FOR_EPOCHS = ("seed", "lag_ms", "channels", "filters", "ica", "epochs", "erp.lowpass_hz")
_FOR_MEASURES = (
    *("seed", "permutations", "erp"),
    *("epochs.baseline_s", "decoding.window_s", "decoding.thesis_channels"),
)


@dataclass(frozen=True)
class Analysed:
    key: Key
    checksums: dict[Path, str]
    outputs: Files
    notes: list[str]
    cautions: list[Caution]
    accounts: dict[Path, Account]
    covered_s: Window | None
    """What the participant's files cover, if they hold epochs."""
    has_conditions: bool
    """Whether the trials' conditions are the recipe's."""
    measures: Participant | None = None


class _Source:
    """A recording's files, which are read only if they are new or a later step is not cached."""

    def __init__(self, path: Path, names: EventNames, settings: AnalysisSettings, cache: Cache) -> None:
        self._path, self._names, self._settings, self._cache = path, names, settings.only(*_FOR_READING), cache
        montage = montage_file(settings.reading.montage)
        files = [*files_of(path), *([montage] if montage and montage.is_file() else [])]
        self._states = {file: file_state(file) for file in files}
        self._opened: Recording | FalseStart | None = None
        self.checksums = self._check()
        contents = [(file.name, checksum) for file, checksum in self.checksums.items()]
        self.key = key_of("reading", contents, names, self._settings)
        self.resampled = once(lambda: cache.through(self.key, self._read))
        self.outline = cache.through(key_of(NOTES, self.key), self._without_signal)
        self._opened = None  # It may hold a decoded copy of the file.

    def _check(self) -> dict[Path, str]:
        """A new file will most likely be read and filtered, so that is prepared while its checksum is taken."""
        is_new = self._cache.may_compute and any(map(self._cache.is_new, self._states))
        with ThreadPoolExecutor(1) as pool:
            found = pool.submit(lambda: {file: self._cache.checksum(file) for file in self._states})
            if is_new:
                import_module("scipy.signal")
                self._opened = self._open()
            return found.result()

    def _open(self) -> Recording | FalseStart:
        return self._opened or read_or_pass(self._path, self._names, self._settings.reading)

    def _read(self) -> Recording | FalseStart:
        found = self._open()
        found = resample(found, self._settings.filters.resample_hz) if isinstance(found, Recording) else found
        if changed := [file for file, state in self._states.items() if file_state(file) != state]:
            raise AnalysisError(f"{changed[0]}: changed while it was read. Start again when it is complete.")
        return found

    def _without_signal(self) -> Recording | FalseStart:
        return replace(found, segments=[], body={}) if isinstance(found := self.resampled(), Recording) else found


def analyse_participant(
    recipe: Recipe,
    settings: AnalysisSettings,
    draft: Draft,
    until_epochs: bool,
    label: str,
    paths: Sequence[Path],
    cache: Cache,
) -> tuple[Identity, Analysed]:
    """Take one participant's files to clean epochs, and unless `until_epochs` on to their measures."""
    sources = {path: _Source(path, recipe.event_names, settings, cache) for path in paths}
    outlines = {path: source.outline for path, source in sources.items()}
    identity = identify(label, outlines, settings.reading)
    if not recipe.event_names:
        require_paradigm(outlines, settings.paradigm, recipe.classes)
    name = identity.name
    checksums = {file: checksum for source in sources.values() for file, checksum in source.checksums.items()}
    analysed = usable(outlines, settings)
    covered_s = covered_window(analysed)
    settings = fitted_settings(settings, covered_s)[0]
    has_conditions = all(recording.sitting or recipe.fits(recording.trials) for recording in analysed)
    recipe = recipe if has_conditions else recipe.without_conditions()

    for_epochs, overrides = settings.only(*_FOR_EPOCHS), settings.overrides_for(name)
    key = key_of("epochs", [source.key for source in sources.values()], recipe.classes, for_epochs, overrides)

    def clean() -> Preprocessed:
        recordings = usable({path: source.resampled() for path, source in sources.items()}, for_epochs)
        return preprocess(recordings, recipe.classes, for_epochs, overrides, cache)

    cleaned = once(lambda: cache.through(key, clean))
    outputs = draft.written(cache, key_of(name, key), lambda folder: _save_epochs(name, cleaned(), folder))
    notes, cautions = cache.through(key_of(NOTES, key), lambda: (cleaned().cleaning.notes, cleaned().cleaning.cautions))
    accounts = {recording.path: recording.account for recording in analysed}
    found = Analysed(key, checksums, outputs, notes, cautions, accounts, covered_s, has_conditions)
    if until_epochs:
        return identity, found

    for_measures = settings.only(*_FOR_MEASURES, *recipe.method.feature_settings)
    last_key = key_of("measures", key, name, recipe, for_measures)
    measures = cache.through(last_key, lambda: measure(name, cleaned(), recipe, for_measures))
    table = versioned(measures.features.assign(simulated=measures.simulated))
    outputs |= draft.written(cache, last_key, lambda folder: write_table(table, folder / f"{name}_features.tsv"))
    return identity, replace(found, key=last_key, outputs=outputs, notes=measures.notes, measures=measures)


def _save_epochs(name: str, data: Preprocessed, folder: Path) -> None:
    epochs = data.with_fates(KEPT, NO_RIGHT_ANSWER)
    write_epochs(replace(epochs, trials=versioned(epochs.trials)), folder / f"{name}-epo.fif")
    write_table(versioned(data.trials), folder / f"{name}_trials.tsv")
