"""One sitting, from the checks to the last entry of its log."""

import platform
from collections.abc import Collection
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib.metadata import version
from itertools import compress
from pathlib import Path

from facecar import terminal
from facecar.acquisition import lsl
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event
from facecar.acquisition.recorder import RecordingJob
from facecar.analysis.live.model import LiveModel
from facecar.analysis.photodiode import Lag
from facecar.checks import files
from facecar.checks.eeg import check_unchanged
from facecar.checks.findings import Checklist, Overridable
from facecar.checks.model import check_model
from facecar.design import Means
from facecar.errors import UsageError
from facecar.linux_packages import has_display
from facecar.participant import Participant, beside, new_part, part_number
from facecar.shell import command_line
from facecar.sitting.asking import ask_participant
from facecar.sitting.lock import claim
from facecar.sitting.plan import Plan, new_plan, resumed_plan
from facecar.sitting.recording import Recording
from facecar.sitting.rig import Rig
from facecar.sitting.supervisor import Supervisor
from facecar.stimuli.manifest import checksum
from facecar.stored_lag import check_stored_lag
from facecar.study import Study
from facecar.task import markers
from facecar.task.errors import TaskError
from facecar.task.log import Entry
from facecar.task.runner import Runner
from facecar.task.trial_table import TrialTable
from facecar.view.messages import Decoded

_LIBRARIES = ("facecar", "psychopy-lib", "psychtoolbox", "pylsl", "numpy")


@dataclass(frozen=True)
class Outcome:
    study: Study
    plan: Plan
    paths: list[Path]
    """The parts that this run wrote."""
    table: TrialTable
    entries: list[Entry]
    """The log as it was sent."""
    triggers: tuple[int, int] | None
    """How many were sent, and how many failed."""
    failure: AcquisitionError | TaskError | None
    resume_command: str
    decoded: Decoded | None
    has_ended_by_itself: bool


def run_sitting(
    study: Study,
    participant: Participant | None,
    simulate: bool = False,
    resume: bool = False,
    overrides: Collection[Overridable] = (),
    model_file: Path | None = None,
    waived: Collection[str] = (),
) -> Outcome:
    """Without a participant, a dialog asks for one."""
    if participant is None and not has_display():
        raise UsageError("There is no display for the dialog. Give the id instead, as in --participant 01.")
    checklist = Checklist(overrides, waived)
    model = LiveModel.load(model_file) if model_file else None
    checklist.add([files.check_stimuli(study)])
    checklist.require_passed()
    with Rig(study, simulate, checklist) as rig:
        rig.find_amplifier()
        if participant is None:
            participant, resume = ask_participant(study, rig.simulated, resume)
        lock = rig.enter_context(claim(study, participant, rig.simulated))
        plan = (resumed_plan if resume else new_plan)(study, participant, rig.simulated)
        lag = _prepare(rig, plan, model)
        if resume:
            terminal.say(f"Resuming at {plan.next_trial}: {len(plan.ledger.rows)} of {plan.ledger.total} are done.")
        return _conduct(rig, plan, lock, lag, model_file)


def _prepare(rig: Rig, plan: Plan, model: LiveModel | None) -> Lag | None:
    settings = rig.study.settings
    # Each part of a simulated sitting gets noise of its own, however often its amplifier is restarted.
    rig.connect_amplifier(plan.identity["seed"], 10 * (part_number(new_part(plan.folder, settings.paradigm)) - 1))
    rig.check_recording()
    if plan.earlier_eeg:
        rig.checklist.add(check_unchanged(rig.heard.header, plan.earlier_eeg))
    rig.open_triggers()
    lag = check_stored_lag(rig)
    if model:
        rig.checklist.add([check_model(model, rig.electrodes, settings.paradigm, plan.participant, rig.simulated)])
    rig.checklist.require_passed()
    rig.open_decoder(model)
    rig.open_view(f"Participant {plan.participant.id}", plan.design.classes, lag.median_ms / 1000 if lag else 0.0)
    rig.open_window()
    rig.open_sound()
    rig.checklist.require_passed()
    rig.check_keys()
    rig.checklist.require_passed()
    return lag


def _conduct(rig: Rig, plan: Plan, lock: Path, lag: Lag | None, model_file: Path | None) -> Outcome:
    ledger = plan.ledger
    rig.stop_on_signals()
    recording = rig.enter_context(closing(_start_recording(rig, plan, lock)))
    presenter = plan.design.presenter(Means(rig.window, rig.speaker, lambda: ledger.rows))
    recording.begin(_first_entry(rig, plan, lag, model_file))
    terminal.say(f"Recording {'SIMULATED EEG ' if rig.simulated else ''}to {recording.paths[0]}. Escape stops.")

    table = TrialTable(beside(recording.paths[0], "trials.tsv"), rig.simulated)
    supervisor = Supervisor(rig, recording, plan, lambda: files.free_bytes(plan.folder) / rig.bytes_per_minute)
    outputs = [rig.triggers.send, rig.outlets.send] if rig.triggers else [rig.outlets.send]
    stage = rig.stage([*outputs, ledger.showings.watch, supervisor.watch], plan.design.simulated_keys)
    save = partial(table.save_soon, ledger.showings.all, rig.frames.await_idle)
    runner = Runner(ledger, presenter, stage, save, rig.acquisition.stall_s)
    with supervisor.supervising():
        runner.run(1 if plan.design.ends_after_each_run else None)
    recording.settle()
    runner.account_for_gaps()
    table.close()
    if not table.is_current:
        table.save(ledger.showings.all)
    stage.emit(Event(markers.END, lsl.clock(), details={"completed": not ledger.open_runs()}))
    recording.finish()
    supervisor.say_goodbye("Stopped" if ledger.open_runs() and not runner.has_ended_by_itself else "Finished")
    triggers = (rig.triggers.sent, rig.triggers.failed) if rig.triggers else None
    return Outcome(
        rig.study,
        plan,
        recording.paths,
        table,
        rig.outlets.entries,
        triggers,
        recording.failure or (TaskError(rig.signals.failure) if rig.signals.failure else None),
        _resume_command(rig, plan, model_file, is_for_another_day=runner.has_ended_by_itself),
        supervisor.decoded,
        runner.has_ended_by_itself,
    )


def _resume_command(rig: Rig, plan: Plan, model_file: Path | None, is_for_another_day: bool) -> str:
    """Overrides and waivers hold only for today's set-up."""
    words: list[str | Path] = [rig.study.folder, "--participant", plan.participant.id, "--resume"]
    words += ["--model", model_file] if model_file else []
    words += ["--simulate"] if rig.simulate else []
    if not is_for_another_day:
        words += [word for name in rig.checklist.overrides for word in ("--override", name)]
        words += [word for name in rig.checklist.waived for word in ("--waive", name)]
    return command_line("facecar", "run", *words)


def _start_recording(rig: Rig, plan: Plan, lock: Path) -> Recording:
    plan.folder.mkdir(parents=True, exist_ok=True)
    next_path = partial(new_part, plan.folder, rig.study.settings.paradigm)
    header = {"participant": plan.participant.id, "simulated": str(rig.simulated).lower()}
    epoch_end_s = plan.ledger.showings.epoch_s[1]
    job = RecordingJob(next_path(), rig.whole_selection, rig.acquisition, header, epoch_end_s, lock, rig.patience_s)
    electrodes = rig.electrodes
    job = replace(job, eeg_columns=list(compress(electrodes.columns, electrodes.is_eeg)))
    return Recording(job, next_path, rig.outlets, rig.signals, rig.guarded)


def _first_entry(rig: Rig, plan: Plan, lag: Lag | None, model_file: Path | None) -> dict[str, object]:
    geometry, frames, settings = rig.window.geometry, rig.frames, rig.settings
    versions = {name: version(name) for name in _LIBRARIES}
    return {
        "format_version": markers.LOG_FORMAT_VERSION,
        "paradigm": settings.paradigm,
        **plan.identity,
        "simulated": rig.simulated,
        "settings": settings.model_dump(mode="json"),
        "screen": {
            "size_px": (geometry.width_px, geometry.height_px),
            "pacing": frames.pacing,
            "refresh_hz": frames.rate_hz,
        },
        "checks": [{"name": one.name, "verdict": one.verdict, "text": one.text} for one in rig.checklist.findings],
        **rig.describe_sources(),
        **rig.describe_devices(),
        "lag": asdict(lag) if lag else None,
        "model": {"file": model_file.name, "sha256": checksum(model_file)} if model_file else None,
        "versions": {**versions, "python": platform.python_version(), "system": platform.platform()},
        **plan.design.details,
    }
