"""Record LSL streams without a task."""

from collections.abc import Sequence
from pathlib import Path

from facecar import terminal
from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress, choices_for
from facecar.acquisition.discovery import visible_streams
from facecar.acquisition.recorder import RecorderState, RecordingJob, start_recorder
from facecar.acquisition.roster import Selection
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.worker import on_stop_signals
from facecar.acquisition.xdf_writer import already_there
from facecar.errors import UsageError


def record_streams(out: Path, choices: Sequence[str], duration_s: float | None, settings: AcquisitionSettings) -> None:
    """Without choices, every stream that is there or comes. The duration counts from when the file is begun."""
    if out.exists():
        raise already_there(out)
    lsl.configure(settings)
    if lab_file := lsl.describe_configuration():
        terminal.say(lab_file)
    visible = visible_streams()
    chosen = list(dict.fromkeys(one for choice in choices for one in _only(choice, visible))) if choices else visible
    out.parent.mkdir(parents=True, exist_ok=True)
    job = RecordingJob(
        out, Selection(chosen, choices, everything=not choices, accepts_changes=True), settings, is_supervised=False
    )
    narrator = _Narrator()
    with start_recorder(job) as recorder, on_stop_signals(recorder.ask_to_stop):
        narrator.tell(state := recorder.wait_until_ready())
        if awaited := _absent(choices, state):
            terminal.say(f"Waiting for {awaited}.")
        terminal.say(f"Writing to {out}. Ctrl+C stops.")
        for state in recorder.follow(duration_s):
            narrator.tell(state)
    for stream in state.streams:
        terminal.say(f'  "{stream.address.name}": {stream.flow.samples:,} samples')
    if not state.streams:
        out.unlink()  # It holds nothing, and would block the name.
    if absent := _absent(choices, state):
        kept = f" The rest is saved in {out}." if state.streams else ""
        seen = f" Streams seen: {'; '.join(map(str, visible))}." if visible else ""
        raise UsageError(
            f"Never found {absent}.{kept}{seen} Start its LSL output; if it is on another computer, add --host NAME."
        )
    terminal.say(f"Saved: {out}")


def _only(choice: str, visible: Sequence[StreamAddress]) -> list[StreamAddress]:
    matches = [stream for stream in visible if stream.answers_to(choice)]
    if len(matches) > 1:
        raise UsageError(
            f'{len(matches)} streams answer to "{choice}": {"; ".join(map(str, matches))}. '
            f"Choose with --stream: {choices_for(matches)}."
        )
    return matches


def _absent(choices: Sequence[str], state: RecorderState) -> str:
    missing = [choice for choice in choices if not any(one.address.answers_to(choice) for one in state.streams)]
    return ", ".join(f'"{choice}"' for choice in missing) if choices or state.streams else "any stream"


class _Narrator:
    """Says what has changed."""

    def __init__(self) -> None:
        self._conditions: dict[int, str] = {}
        self._notices_told = 0

    def tell(self, state: RecorderState) -> None:
        for place, stream in enumerate(state.streams):
            condition = "stalled" if stream.stalled_s else "recording" if stream.is_connected else "gone"
            before, self._conditions[place] = self._conditions.get(place), condition
            if condition == "recording" and before != condition:
                terminal.say(f"Recording {stream.address}{' again' if before else ''}.")
            elif condition != "recording" and before in ("recording", None):
                terminal.alarm(f'Nothing is arriving from "{stream.address.name}". It is recorded again once it sends.')
        for notice in state.notices[self._notices_told :]:
            self._notices_told += 1
            terminal.warn(notice)
