"""What a check found, and the list of them that decides whether a sitting may start."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import typer

from facecar.errors import UsageError
from facecar.shell import command_line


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
    SCALING = "scaling"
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
    waivable: tuple[str, ...] = ()
    """The electrodes that would have to be waived for this failure to go."""


def passed(name: str, text: str) -> Finding:
    return Finding(name, Verdict.OK, text)


def noted(name: str, text: str) -> Finding:
    return Finding(name, Verdict.NOTE, text)


def failed(name: str, text: str, remedy: str = "") -> Finding:
    return Finding(name, Verdict.FAILED, text, remedy)


class Checklist:
    """Prints each finding as it comes, and knows what the operator has chosen to go on without."""

    def __init__(self, overrides: Collection[Overridable] = (), waived: Collection[str] = ()) -> None:
        self.overrides = overrides
        self.waived = [name.strip() for typed in waived for name in typed.split(",") if name.strip()]
        """Single electrodes, which leave the check of all the others in force."""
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
        if {finding.name for finding in failures} <= set(Overridable):
            flags = " ".join(dict.fromkeys(map(_flags_to_pass, failures)))
            lines.append(f"To go ahead all the same, add {flags}. That is written into the recording.")
        raise UsageError("\n".join([f"{len(failures)} check(s) failed.", *lines]))


def _flags_to_pass(failure: Finding) -> str:
    waivers = " ".join(command_line("--waive", name) for name in failure.waivable)
    return waivers or f"--override {failure.name}"
