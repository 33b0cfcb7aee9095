"""What a check found, and the list of them that decides whether a sitting may start."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import typer

from facecar.errors import UsageError


class Overridable(StrEnum):
    """The checks that an operator may overrule. The others, such as stream and stimuli, must pass."""

    FLOW = "flow"
    RATE = "rate"
    CLOCK = "clock"
    LABELS = "labels"
    CHANNELS = "channels"
    SENSORS = "sensors"
    DISK = "disk"
    TRIGGERS = "triggers"
    VSYNC = "vsync"
    REFRESH = "refresh"
    FIT = "fit"
    KEYS = "keys"


class Verdict(StrEnum):
    OK = "ok"
    NOTE = "note"
    FAILED = "failed"
    OVERRIDDEN = "overridden"


_COLOURS = {Verdict.OK: "green", Verdict.NOTE: "yellow", Verdict.FAILED: "red", Verdict.OVERRIDDEN: "magenta"}


@dataclass(frozen=True)
class Finding:
    name: str
    verdict: Verdict
    text: str
    remedy: str = ""


def passed(name: str, text: str) -> Finding:
    return Finding(name, Verdict.OK, text)


def noted(name: str, text: str) -> Finding:
    return Finding(name, Verdict.NOTE, text)


def failed(name: str, text: str, remedy: str = "") -> Finding:
    return Finding(name, Verdict.FAILED, text, remedy)


class Checklist:
    def __init__(self, overrides: Collection[Overridable] = ()) -> None:
        self.overrides = overrides
        self.findings: list[Finding] = []

    @property
    def failures(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict is Verdict.FAILED]

    def add(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            if finding.verdict is Verdict.FAILED and finding.name in self.overrides:
                finding = replace(finding, verdict=Verdict.OVERRIDDEN)
            self.findings.append(finding)
            verdict = typer.style(f"{finding.verdict:>10}", fg=_COLOURS[finding.verdict], bold=True)
            typer.echo(f"{verdict}  {finding.name:<10} {finding.text}")

    def require_passed(self) -> None:
        if not (failures := self.failures):
            return
        lines = [f"  {finding.name}: {finding.text} {finding.remedy}".rstrip() for finding in failures]
        names = dict.fromkeys(finding.name for finding in failures)
        if set(names) <= set(Overridable):
            flags = " ".join(f"--override {name}" for name in names)
            lines.append(f"To go ahead all the same, add {flags}. That is written into the recording.")
        raise UsageError("\n".join([f"{len(failures)} check(s) failed.", *lines]))
