"""Open an XDF file, and tell apart its EEG, the amplifier's own markers, any other markers and facecar's log."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from facecar.acquisition.connectors import MarkerTime, trigger_streams_of
from facecar.acquisition.profile import Profile, profile_of
from facecar.acquisition.rows import columns, mapped, row
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.stream_header import Channel
from facecar.acquisition.xdf import DECISION_STREAM, LOG_STREAM, MARKER_STREAM
from facecar.acquisition.xdf_reader import Stream, XdfFile, read_xdf
from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers import timeline
from facecar.analysis.readers.amplifier_markers import on_their_samples
from facecar.analysis.readers.channels import as_the_study_names
from facecar.analysis.readers.contents import TriggerChannel
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.timed_stream import TimedStream
from facecar.analysis.readers.triggers import trigger_channels, trigger_columns
from facecar.analysis.readers.xdf_streams import eeg_stream, marker_streams, past_clock_resets
from facecar.analysis.settings import ReadingSettings
from facecar.task import markers
from facecar.task.log import Entry, parse_log, sitting_entry, streams_beside


@dataclass(frozen=True)
class XdfSession:
    """The streams of one file on one time axis, each in its role."""

    file: XdfFile
    recorded_eeg: Stream
    """As the file has it, before any reset of its clock was bridged."""
    eeg: TimedStream
    profile: Profile
    channels: list[Channel]
    """With the labels that the study file gave them."""
    marker_streams: list[Stream]
    """Without the log."""
    trigger_streams: list[Stream]
    """Those among them that are the amplifier's own. There are several if its program was restarted."""
    log: list[Entry]
    remarks: Remarks

    @cached_property
    def trigger_channels(self) -> list[TriggerChannel]:
        """The trigger channels of the EEG's own stream."""
        return trigger_channels_of(self.eeg, self.channels)


def trigger_channels_of(eeg: TimedStream, channels: list[Channel]) -> list[TriggerChannel]:
    """Read the trigger channels of a stream, which `channels` describes."""
    places = trigger_columns(channels)
    if not places or not eeg.stretches:
        return []
    return trigger_channels(
        [channels[place].label or f"Channel {place + 1}" for place in places],
        columns(eeg.values, places),
        timeline.measured_rate(eeg.stretches),
        partial(timeline.times_at, eeg.stretches),
    )


def open_session(path: Path, settings: ReadingSettings) -> XdfSession:
    """Read a file's streams. Those of a sitting are understood as its study file described them."""
    file = read_xdf(path)
    if not file.streams:
        cause = " ".join(file.problems)
        raise NoTrialsError(f"{path}: holds no readable stream. {cause} If it is a copy, copy the original again.")
    remarks = Remarks()
    others = [stream for stream in file.streams if stream.header.name != DECISION_STREAM]
    chosen = marker_streams(path, others, settings.marker_stream)
    sitting = sitting_entry(_log(path, chosen))
    if sitting.get("format_version", 0) > markers.LOG_FORMAT_VERSION:
        raise AnalysisError(f"{path}: a newer facecar recorded this. Update facecar to analyse it.")
    apart = streams_beside(sitting)
    recorded = eeg_stream(path, [stream for stream in file.streams if stream.header.name not in apart], settings.stream)
    recorded = _on_the_tasks_clock(recorded, sitting, remarks)
    bridged, sources = past_clock_resets(recorded, chosen)
    eeg = TimedStream.of(bridged)

    study = sitting.get("settings", {})
    acquisition = _logged_acquisition(study.get("acquisition", {}))
    profile = profile_of(eeg.header, acquisition)
    connector = profile.connector
    remarks.note(profile.scaling_note)
    channels = as_the_study_names(profile.channels, acquisition.labels, study.get("timing", {}).get("channel", ""))

    foreign = [stream.header.address for stream in sources if stream.header.name not in (LOG_STREAM, MARKER_STREAM)]
    amplifiers = trigger_streams_of(eeg.header.address, connector, foreign, acquisition.trigger_stream)
    # Only a number in its text ties a marker of any other stream to a sample.
    of_others = replace(connector, marker_time=MarkerTime.UNKNOWN, repeats_markers=False)
    placed = [
        on_their_samples(eeg, stream, connector if stream.header.address in amplifiers else of_others, remarks)
        for stream in sources
        if stream.header.name != LOG_STREAM
    ]
    returning = [stream for stream in placed if stream.header.address in amplifiers]
    return XdfSession(file, recorded, eeg, profile, channels, placed, returning, _log(path, sources), remarks)


def _logged_acquisition(logged: Entry) -> AcquisitionSettings:
    """The settings were checked when the sitting began, perhaps by another release."""
    known = {name: value for name, value in logged.items() if name in AcquisitionSettings.model_fields}
    return AcquisitionSettings.model_construct(**known)


def _on_the_tasks_clock(eeg: Stream, sitting: Entry, remarks: Remarks) -> Stream:
    """A sitting that went ahead with its EEG on another clock has logged how far apart the two were."""
    shift_s = sitting.get("stamp_shift_s")
    if not shift_s:
        return eeg
    distance_s = row(eeg.stamps, 0) - sitting["time"]
    if abs(distance_s + shift_s) >= abs(distance_s):
        return eeg
    remarks.caution(
        "clock",
        f"The EEG was not stamped with LSL's clock. It was moved by {shift_s:,.3f} s, going by when its samples "
        "arrived during the check, so latencies may be off by tens of milliseconds.",
    )
    return replace(eeg, stamps=mapped(eeg.stamps, lambda stamps: stamps + shift_s))


def _log(path: Path, streams: list[Stream]) -> list[Entry]:
    logs = [stream for stream in streams if stream.header.name == LOG_STREAM]
    try:
        return [entry for stream in logs for entry in parse_log(stream.stamps[:], stream.values[:][:, 0])]
    except ValueError as error:
        raise AnalysisError(
            f"{path}: its log is damaged ({error}). If it is a copy, copy the original again."
        ) from error
