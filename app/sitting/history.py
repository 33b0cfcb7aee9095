"""What a participant's recordings hold of their sitting. The files are the truth, since the analysis has no more."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event
from facecar.acquisition.flow import Gap, gaps_in, shortest_eeg_hole_s, with_its_block
from facecar.acquisition.frozen import freezes_in
from facecar.acquisition.recorder import EEG_COLUMNS_FIELD
from facecar.acquisition.xdf import LOG_STREAM
from facecar.acquisition.xdf_survey import Survey, SurveyedStream, survey
from facecar.checks.findings import Overridable, Verdict
from facecar.errors import UsageError
from facecar.participant import part_number
from facecar.task import markers
from facecar.task.ledger import Showing, Showings
from facecar.task.log import (
    Entry,
    further_streams,
    named,
    parse_log,
    sensor_streams,
    sitting_entry,
    streams_beside,
    with_resent,
)

_ENTRY_ONLY = ("event", "code", "serial", "time")


@dataclass(frozen=True)
class Part:
    """One XDF file."""

    survey: Survey
    log: list[Entry]

    @property
    def sitting(self) -> Entry:
        return sitting_entry(self.log)

    @property
    def eeg(self) -> SurveyedStream | None:
        signals = (stream for stream in self.survey.streams if not stream.header.holds_markers)
        return next((stream for stream in signals if stream.header.name not in streams_beside(self.sitting)), None)

    @property
    def sensors(self) -> list[SurveyedStream]:
        return [stream for stream in self.survey.streams if stream.header.name in sensor_streams(self.sitting)]

    @property
    def further(self) -> list[SurveyedStream]:
        """The streams that the study file asked for besides."""
        return [stream for stream in self.survey.streams if stream.header.name in further_streams(self.sitting)]

    def showings(self) -> list[Showing]:
        showings = Showings(tuple(self.sitting["settings"]["analysis"]["epochs"]["window_s"]))
        for entry in self.log:
            details = {name: value for name, value in entry.items() if name not in _ENTRY_ONLY}
            showings.watch(Event(entry["event"], entry["time"], details=details))
        showings.interrupt_unfinished(markers.STOPPED)
        for gap in self._gaps:
            showings.interrupt_within(gap)
        return showings.all

    @cached_property
    def _gaps(self) -> list[Gap]:
        if not self.eeg or not len(times := self.eeg.times):
            return [(-math.inf, math.inf)]
        checks = {(check["name"], check["verdict"]) for check in self.sitting["checks"]}
        if (Overridable.CLOCK, Verdict.OVERRIDDEN) in checks:
            return []  # The EEG's times say nothing of the trials.
        header = self.eeg.header
        stall_s = self.sitting["settings"]["acquisition"]["stall_s"]
        holes = [with_its_block(gap, stall_s) for gap in gaps_in(times, header.period_s, shortest_eeg_hole_s(stall_s))]
        freezes = freezes_in(times, self.eeg.rows, header.period_s, self._eeg_columns(len(header.channels)))
        return [(-math.inf, times[0]), *holes, *freezes, (times[-1], math.inf)]

    def _eeg_columns(self, channels: int) -> list[int]:
        """Those that the recorder watched for a freeze."""
        numbers = self.survey.header.get(EEG_COLUMNS_FIELD, "").split()
        return [column for column in range(channels) if str(column + 1) in numbers]


def read_parts(folder: Path) -> list[Part]:
    """Read a participant's files in order. On other systems' drives, macOS keeps a hidden ._ file beside each."""
    files = sorted(folder.glob("[!.]*.xdf"), key=lambda file: (part_number(file), file.name))
    return [read_part(file) for file in files]


def read_part(path: Path) -> Part:
    try:
        found = survey(path)
        logs = [stream for stream in found.streams if stream.header.name == LOG_STREAM]
        part = Part(found, [entry for log in logs for entry in parse_log(log.times, log.values[:, 0])])
    except (AcquisitionError, ValueError) as error:
        raise UsageError(f"{path}: is no recording that facecar can read. Move it away, or use a new id.") from error
    if part.sitting.get("format_version", 0) > markers.LOG_FORMAT_VERSION:
        raise UsageError(f"{path}: a newer facecar recorded this. Update facecar.")
    return part


def latest_sitting(parts: Sequence[Part]) -> list[Part]:
    """The parts that belong with the last one. Any others were false starts."""
    logged = [part for part in parts if "sitting_id" in part.sitting]
    return [part for part in logged if part.sitting["sitting_id"] == logged[-1].sitting["sitting_id"]]


def showings_of(parts: Sequence[Part]) -> list[Showing]:
    """Each attempt once, even if a repaired copy lies beside its original."""
    attempts = {(*showing.trial, showing.row["attempt"]): showing for part in parts for showing in part.showings()}
    for entry in (entry for part in parts for entry in named(with_resent(part.log), markers.INTERRUPTED)):
        which = {name: entry[name] for name in ("run", "trial", "attempt")}
        attempts.setdefault(tuple(which.values()), Showing(entry["time"], which)).interrupted = entry["reason"]
    return list(attempts.values())
