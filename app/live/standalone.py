"""Train and decode from the command line, without a sitting."""

import math
import time
import uuid
from collections.abc import Sequence
from pathlib import Path
from threading import Event as Flag

import pandas as pd

from facecar import terminal
from facecar.acquisition.addresses import StreamAddress, choices_for
from facecar.acquisition.discovery import find_eeg, visible_streams
from facecar.acquisition.roster import Selection
from facecar.acquisition.worker import on_stop_signals
from facecar.acquisition.xdf import DECISION_STREAM, LOG_STREAM
from facecar.analysing import inputs_and_study, parse_events
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.errors import NoTrialsError
from facecar.analysis.live.model import LiveModel
from facecar.analysis.live.offline import as_it_is_live, decide
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.readers.inputs import find_inputs
from facecar.analysis.readers.pooling import pooling_remarks
from facecar.analysis.settings import ReadingSettings
from facecar.analysis.tables import versioned, write_table
from facecar.checks.eeg import electrodes_of
from facecar.checks.flow import listen
from facecar.errors import UsageError
from facecar.live.decoder import LiveDecoder, model_columns
from facecar.live.process import decision_outlet
from facecar.settings import StudySettings


def train_model(
    paths: Sequence[Path],
    out: Path,
    config: Path | None,
    paradigm: str | None,
    events: Sequence[str],
    runs: Sequence[int],
) -> None:
    from facecar.analysis.live.training import train

    _require_new(out)
    inputs, settings = inputs_and_study(paths, config, paradigm)
    if not settings.analysis.has_erps:
        raise UsageError(
            f"{paths[0]}: live decoding reads ERPs, which the {settings.paradigm} study has none of. Use "
            "`facecar analyze` instead."
        )
    files = _one_participant(inputs, settings.analysis.reading)
    with terminal.progress("Training") as update:
        update("filtering and fitting", None)
        model = train(files, parse_events(events), settings.analysis, settings.live, runs)
    model.save(out)
    terminal.say(f"Trained on {model}{' (SIMULATED)' if model.simulated else ''}.\nModel: {out}")


def decode_files(model: LiveModel, paths: Sequence[Path], out: Path | None, config: Path | None) -> None:
    _require_new(out)
    inputs, settings = inputs_and_study(paths, config, None)
    tables = []
    with reproducibly():
        for file in _one_participant(inputs, settings.analysis.reading):
            try:
                recording = read_recording(file, model.event_names, as_it_is_live(settings.analysis.reading))
                recording.require_continuous("Live decoding")
                if (own := recording.sitting.get("paradigm", model.paradigm)) != model.paradigm:
                    terminal.warn(f"{file.name} is a sitting of {own}, but the model was trained for {model.paradigm}.")
                tables.append(decide(model, recording))
            except NoTrialsError as error:
                terminal.warn(str(error))
    if not tables:
        raise UsageError("No file had a trial to decode. Give a recording with the model's markers.")
    table = pd.concat(tables, ignore_index=True)
    if seen := sorted(set(table["file"]) & set(model.training.files)):
        terminal.warn(f"The model was trained on {', '.join(seen)}. On those trials its accuracy means nothing.")
    for label, own in table.groupby("label"):
        counts = ", ".join(f"{count} as {name}" for name, count in own["decision"].value_counts().items())
        terminal.say(
            f"{len(own)} {label} trials{' (SIMULATED)' if own['simulated'].any() else ''}: {counts or 'no EEG'}"
        )
    if out:
        write_table(versioned(table), out)
        terminal.say(f"Decisions: {out}")


def decode_streams(model: LiveModel, settings: StudySettings, markers: str, duration_s: float | None) -> None:
    eeg = find_eeg(settings.acquisition)
    electrodes = electrodes_of(listen(eeg), settings)
    model_columns(model, electrodes)
    source = _marker_stream(markers)
    outlet, stopped = decision_outlet(f"{DECISION_STREAM}-{uuid.uuid4().hex}"), Flag()
    decoder = LiveDecoder(Selection([eeg, source], [eeg.name, source.name]), electrodes, outlet)
    decoder.use(model)
    published = StreamAddress.of(outlet.get_info())
    terminal.say(f'Decoding "{eeg.name}" at the markers of "{source.name}", into {published}. Ctrl+C stops.')
    end = time.monotonic() + (math.inf if duration_s is None else duration_s)
    with on_stop_signals(stopped.set), reproducibly():
        while time.monotonic() < end and not stopped.wait(decoder.wait_s):
            for one in decoder.step():
                outcome = f"{one['decision']} ({one['score']:+.4f})" if one["decision"] else "no EEG"
                terminal.say(f"{one['onset']:.3f} s, marker {one['code']}: {outcome}")


def _marker_stream(choice: str) -> StreamAddress:
    """A sitting's log says more than its codes do."""
    visible = visible_streams()
    found = [one for one in visible if one.answers_to(choice or LOG_STREAM)]
    found = found or [one for one in visible if not choice and one.type.lower() == "markers"]
    if len(found) == 1:
        return found[0]
    if found:
        raise UsageError(f"There are {len(found)} marker streams. Choose with --markers: {choices_for(found)}.")
    seen = "; ".join(map(str, visible))
    raise UsageError(
        f"No marker stream {choice and f'{choice} '}is among {seen}. Start it first, or name it with --markers."
    )


def _one_participant(inputs: Sequence[Path], settings: ReadingSettings) -> list[Path]:
    found = find_inputs(inputs, settings)
    by_participant = found.by_participant
    if len(by_participant) > 1:
        names = ", ".join(name or "unnamed" for name in by_participant)
        raise UsageError(
            f"{inputs[0]}: holds several participants ({names}). A model is one person's: give their folder."
        )
    label, files = next(iter(by_participant.items()))
    notes, cautions = pooling_remarks({f"sub-{label or 'unnamed'}": files}, found.owners)
    for text in (*notes, *(caution.text for caution in found.cautions + cautions)):
        terminal.warn(text)
    return files


def _require_new(out: Path | None) -> None:
    if out and out.exists():
        raise UsageError(f"{out}: is there already, and is not overwritten. Give --out a new name.")
