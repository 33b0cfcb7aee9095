"""Tell the operator how a sitting went, from what is really in its files."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from facecar import terminal
from facecar.acquisition.connectors import UNKNOWN
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.xdf import MARKER_STREAM
from facecar.acquisition.xdf_survey import SurveyedStream
from facecar.analysis.errors import AnalysisError
from facecar.analysis.photodiode import Lag
from facecar.analysis.readers.sitting_timing import find_echo, measure_light
from facecar.analysis.readers.xdf_session import open_session
from facecar.analysis.settings import ReadingSettings
from facecar.checks.findings import Verdict
from facecar.design import paradigm_of
from facecar.inspection import facts_of
from facecar.participant import beside
from facecar.settings import StudySettings
from facecar.sitting.history import Part, latest_sitting, read_parts, showings_of
from facecar.sitting.running import Outcome
from facecar.task import markers
from facecar.task.durations import had_wrong_duration
from facecar.task.ledger import Row
from facecar.task.log import Entry, named, with_resent
from facecar.task.signals import OPERATOR
from facecar.view.messages import Decoded


def summarise(outcome: Outcome) -> None:
    """Raises what ended the recording, if anything did."""
    text = "\n".join(_lines(outcome))
    with suppress(OSError):  # The disk may be what failed.
        beside(outcome.paths[0], "summary.txt").write_text(f"{text}\n", encoding="utf-8")
    terminal.say(f"\n{text}")
    if outcome.failure:
        raise outcome.failure


def _lines(outcome: Outcome) -> Iterator[str]:
    plan = outcome.plan
    parts = latest_sitting(read_parts(plan.folder))
    own = [part for part in parts if part.survey.path in outcome.paths]
    showings = [one for one in showings_of(parts) if not one.is_practice]
    rows, first = [one.row for one in showings if one.counts], outcome.entries[0]
    repeats = sum(bool(one.interrupted) for one in showings)
    is_finished = len(rows) == plan.ledger.total
    label = " SIMULATED EEG." if first["simulated"] else ""
    ending = "Finished" if is_finished else "Finished for today" if outcome.has_ended_by_itself else "Stopped"
    yield f"{ending} after {len(rows)} trials of {plan.ledger.total}.{label}"
    sent = ["{} sent, {} failed.".format(*outcome.triggers)] if outcome.triggers else []
    pulses, lags = _timing(own, outcome.study.settings)
    lags += [f"{Lag(**first['lag'])}, in the timing check."] if first["lag"] else []
    sections = {
        "Answers": _answers(rows, first),
        "Images": _images(rows, first),
        "Gamma": str(paradigm_of(outcome.study).linearisation() or ""),
        **plan.design.remarks(rows),
        "Decoder": _decoder(outcome.decoded),
        "Triggers": "\n".join([*sent, *pulses]),
        "Lag": "\n".join(lags) or "Not measured.",
        "EEG": "\n".join(_flow(part.survey.path.name, part.eeg) for part in parts),
        "Sensors": "\n".join(_flow(one.header.name, one) for part in own for one in part.sensors),
        "Streams": "\n".join(_further(stream) for part in own for stream in part.further),
        "Markers": _markers(outcome, own),
        "Repeats": f"{repeats} attempt(s) at a trial were interrupted, and do not count." if repeats else "",
        "Overrides": ", ".join(check["name"] for check in first["checks"] if check["verdict"] == Verdict.OVERRIDDEN),
        "Notes": "\n".join(note["text"] for note in named(outcome.entries, markers.NOTE)),
        "Problems": "\n".join(_problems(outcome, own)),
        "Saved in": str(plan.folder),
    }
    for title, body in sections.items():
        for number, line in enumerate(body.splitlines()):
            yield f"  {'' if number else title:<10} {line}"
    if not is_finished:
        yield f"To go on: {outcome.resume_command}"


def _answers(rows: Sequence[Row], sitting: Entry) -> str:
    judged = [row["correct"] for row in rows if row.get("correct") is not None]
    missed = sum("answer" in row and row["answer"] is None for row in rows)
    said = [f"{np.mean(judged):.0%} correct."] if judged else []
    said += [f"{missed} missed."] if missed else []
    said += ["The response box was used."] if sitting["answers_from"] == "response box" else []
    return " ".join(said)


def _images(rows: Sequence[Row], sitting: Entry) -> str:
    if not rows or "image_duration_s" not in rows[0]:
        return ""
    lasted = 1000 * np.array([row["image_duration_s"] for row in rows])
    dropped = [row["dropped_frames"] for row in rows]
    pacing = sitting["screen"]["pacing"]
    wrong = sum(bool(had_wrong_duration(row, sitting)) for row in rows)
    remedy = " reject_wrong_duration under [analysis.epochs] leaves them out." if wrong else ""
    return (
        f"{lasted.mean():.1f} ms (SD {lasted.std():.1f}, {lasted.min():.1f} to {lasted.max():.1f}), paced by {pacing}. "
        f"Dropped frames: {sum(dropped)}, in {np.count_nonzero(dropped)} trial(s).\n"
        f"{wrong} trial(s) had an image of the wrong duration.{remedy}"
    )


def _decoder(decoded: Decoded | None) -> str:
    if not decoded:
        return ""
    judged = f" Of the {decoded.judged} with a known class, {decoded.right} were right." if decoded.judged else ""
    return f"{decoded.decisions} live decisions.{judged}\n{decoded.status}"


def _timing(parts: Sequence[Part], settings: StudySettings) -> tuple[list[str], list[str]]:
    """Read each part as the analysis will, and tell of its trigger pulses and of its photodiode."""
    has_photodiode = settings.timing.patch != "none" and bool(settings.timing.channel)
    pulses = []
    lags = []
    for part in parts:
        may_have_pulses = settings.triggers.port or part.sitting.get("amplifier", UNKNOWN) != UNKNOWN
        if not named(part.log, markers.STIMULUS) or not (may_have_pulses or has_photodiode):
            continue
        try:
            session = open_session(part.survey.path, ReadingSettings())
        except (AcquisitionError, AnalysisError):  # The lines on the EEG and on problems tell why.
            continue
        echo = find_echo(session, settings.analysis.reading.trigger_mask)
        if echo or settings.triggers.port:
            pulses.append(str(echo.alignment.timing) if echo else "No pulses in the recording follow the stimuli.")
        if has_photodiode:
            lag = measure_light(session, echo.alignment if echo else None)
            lags.append(f"{lag}, by the photodiode." if lag else "The photodiode saw too few images to tell.")
    return pulses, lags


def _further(stream: SurveyedStream) -> str:
    name = stream.header.name
    return _flow(name, stream) if stream.header.is_continuous else f"{name}: {len(stream.stamps):,} samples."


def _flow(name: str, stream: SurveyedStream | None) -> str:
    facts = facts_of(stream, is_continuous=True) if stream else None
    if not facts or not (rate := facts.measured_rate):
        return f"{name}: no usable signal."
    holes = f"{len(facts.gaps)} gap(s), {facts.lost_s:.2f} s in all" if facts.gaps else "no gap"
    return f"{name}: {facts.samples:,} samples, {facts.samples / rate:.1f} s at {rate:.2f} Hz, {holes}."


def _markers(outcome: Outcome, parts: Sequence[Part]) -> str:
    logged = {entry["serial"] for part in parts for entry in with_resent(part.log)}
    coded = sum(len(one.stamps) for part in parts for one in part.survey.streams if one.header.name == MARKER_STREAM)
    sent = sum(entry["code"] is not None for entry in outcome.entries)
    text = f"{coded} of {sent} markers and {len(logged)} of {len(outcome.entries)} log entries are in the recording."
    if coded < sent and len(logged) == len(outcome.entries):
        text += "\nThe other markers were sent while no recorder ran. The log has them."
    return text


def _problems(outcome: Outcome, parts: Sequence[Part]) -> Iterator[str]:
    yield from (f"{part.survey.path.name}: {problem}" for part in parts for problem in part.survey.problems)
    yield from dict.fromkeys(
        f"The task paused: {pause['reason']}"
        for pause in named(outcome.entries, markers.PAUSE)
        if pause["reason"] != OPERATOR
    )
    if not outcome.table.is_current:
        yield f"{outcome.table.path.name} could not be kept up to date. The recording has its rows."
