"""Time a sitting's stimuli by what came back: the trigger pulses first, and then the photodiode's light."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from facecar.acquisition.rows import columns
from facecar.analysis.photodiode import Lag, measure_lag
from facecar.analysis.readers.channels import photodiode_column
from facecar.analysis.readers.event_source import EventSource
from facecar.analysis.readers.pulse_matching import Alignment, SentCodes, match_pulses
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.returned_pulses import returned_pulses
from facecar.analysis.readers.xdf_session import XdfSession
from facecar.analysis.recording import AppliedLag, Floats, TriggerTiming
from facecar.task import markers
from facecar.task.log import Entry, sitting_entry

_LARGE_JITTER_MS = 5.0
_MOST_SHARE_MISSING = 0.1


@dataclass(frozen=True)
class Echo:
    """The pulses that follow a sitting's codes."""

    alignment: Alignment
    rest: EventSource
    """Their source, with only the events that the task never sent, such as comments or a response box's codes."""


def find_echo(session: XdfSession, mask: int = 0) -> Echo | None:
    """Of the amplifier's trigger channels and its marker stream, take the one that times most stimuli exactly."""
    sent = _sent_codes(session.log)
    if not sent.is_stimulus.any():
        return None
    used = set(sent.codes.tolist())
    echoes = []
    connector = session.profile.connector
    for pulses in returned_pulses(session.trigger_channels, session.trigger_streams, connector, used, mask):
        if alignment := match_pulses(sent, pulses.times, pulses.codes, str(pulses.source), pulses.is_by_chunk):
            is_foreign = ~alignment.is_explained & ~np.isin(pulses.codes, sent.codes)
            foreign = pulses.source.events.iloc[np.union1d(pulses.rows[is_foreign], pulses.comment_rows)]
            echoes.append(Echo(alignment, replace(pulses.source, events=foreign)))
    return max(echoes, key=_worth, default=None)


def _worth(echo: Echo) -> tuple[bool, bool, int]:
    timing = echo.alignment.timing
    return not timing.dead_lines, not timing.is_by_chunk, timing.returned


def sends_triggers(log: list[Entry]) -> bool:
    """Tell whether the sitting's study file named a trigger port."""
    return bool(sitting_entry(log).get("settings", {}).get("triggers", {}).get("port"))


def remark_on_triggers(timing: TriggerTiming | None, log: list[Entry], remarks: Remarks) -> None:
    """Say where a sitting's onsets come from, and warn if its triggers did not do their job."""
    if timing is None:
        if sends_triggers(log):
            remarks.note("Triggers were sent, but no pulses in the recording follow them. The log gives the onsets.")
        return
    missing = timing.stimuli - timing.returned
    others = f" The other {missing} were moved by their neighbours' offset." if missing else ""
    remarks.note(f"The triggers give the onsets: {timing}{others}")
    if missing > _MOST_SHARE_MISSING * timing.stimuli:
        text = f"{missing} of {timing.stimuli} stimuli have no trigger pulse, so their onsets are less certain."
        remarks.caution("triggers", f"{text} Check the trigger cable, and `pulse_ms` under [triggers].")
    if timing.jitter_ms > _LARGE_JITTER_MS and not timing.is_by_chunk:
        remarks.caution(
            "triggers",
            f"Triggers and log differ by {timing.jitter_ms:.0f} ms (SD) from trial to trial, so one of them is "
            'unsteady. The triggers were followed. To follow the log, set onsets = "log" under [analysis.reading].',
        )


def measure_light(session: XdfSession, alignment: Alignment | None) -> Lag | None:
    """Measure the photodiode's lag after the logged times and, with an alignment, after the triggers too."""
    column = photodiode_column(session.channels)
    if column is None:
        return None
    logged = np.array([entry["time"] for entry in session.log if _is_shown(entry)])

    def lag_after(onsets: Floats) -> Lag | None:
        return measure_lag(session.eeg.stretches, columns(session.eeg.values, [column]), onsets.tolist())

    if alignment is None:
        return lag_after(logged)
    # The light is looked for around the pulses, however far those lie from the log.
    offset_ms = alignment.timing.offset_ms
    steady = lag_after(logged + offset_ms / 1000)
    after_trigger = lag_after(alignment.aligned(logged))
    if steady is None or after_trigger is None:
        return None
    return replace(
        steady,
        median_ms=steady.median_ms + offset_ms,
        shortest_ms=steady.shortest_ms + offset_ms,
        longest_ms=steady.longest_ms + offset_ms,
        after_trigger_ms=after_trigger.median_ms,
        trigger_jitter_ms=after_trigger.jitter_ms,
    )


def applied_lag(session: XdfSession, alignment: Alignment | None) -> AppliedLag | None:
    """Find the lag that is still to be added to the onsets. The sitting's own photodiode knows best.

    Onsets that were moved to their triggers already hold the offset between log and EEG, so it is not added again.
    """
    measured = measure_light(session, alignment)
    lag = asdict(measured) if measured else sitting_entry(session.log).get("lag")
    if not lag:
        return None
    source = "this recording's photodiode" if measured else "the study's timing check"
    from_marker = AppliedLag(lag["median_ms"], lag["jitter_ms"], source)
    if alignment is None:
        return from_marker
    if lag.get("after_trigger_ms") is None:
        return from_marker.after_triggers(alignment.timing)
    return AppliedLag(lag["after_trigger_ms"], lag["trigger_jitter_ms"], f"{source}, counted from the trigger")


def _is_shown(entry: Entry) -> bool:
    return entry["event"] in (markers.STIMULUS, markers.FLASH)


def _sent_codes(log: list[Entry]) -> SentCodes:
    coded = sorted((entry for entry in log if isinstance(entry.get("code"), int)), key=lambda entry: entry["time"])
    return SentCodes(
        times=np.array([entry["time"] for entry in coded], np.float64),
        codes=np.array([entry["code"] for entry in coded], np.int64),
        is_stimulus=np.array([_is_shown(entry) for entry in coded], bool),
        had_port=sends_triggers(log),
    )
