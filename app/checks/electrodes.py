"""Judge each electrode's contact, and what all of them have in common."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from facecar.acquisition.signal_quality import Quality, Signal, judge_channels, judge_common_mode
from facecar.analysis.readers.channels import standard_name
from facecar.checks.findings import Finding, Overridable, Verdict, failed, noted, passed
from facecar.settings import StudySettings
from facecar.view.messages import Electrodes

_NAME = Overridable.CHANNELS
_MOST_OFFERED_TO_WAIVE = 8
_REMEDIES = {
    Quality.FLAT: "For a flat channel, check that its electrode is plugged in and switched on.",
    Quality.RAILED: "For a railed one, reseat the electrode and add gel.",
    Quality.NOISY: "For a noisy one, add gel, and ask the participant to relax their jaw and sit still.",
    Quality.MAINS: "For mains, improve the contact, also of ground and reference, and move power cables away.",
}


def check_electrodes(
    values: NDArray[Any], electrodes: Electrodes, settings: StudySettings, waived: Collection[str]
) -> Iterator[Finding]:
    """Judge a stream's samples × channels. A bad electrode that is `waived` does not keep the sitting from starting."""
    microvolts = electrodes.microvolts(values)
    qualities = judge_channels(microvolts, electrodes.rate, electrodes.is_eeg, settings.quality)
    bad = {name: quality for name, quality in zip(electrodes.names, qualities, strict=True) if quality in _REMEDIES}
    meant = {typed: _electrode_called(typed, electrodes.names) for typed in waived}
    if unknown := [typed for typed, name in meant.items() if name is None]:
        text = f"--waive names {', '.join(unknown)}, but no electrode is called so."
        yield failed(_NAME, text, f"Choose among {', '.join(electrodes.names)}.")
    if excused := {name: quality for name, quality in bad.items() if name in meant.values()}:
        yield Finding(_NAME, Verdict.OVERRIDDEN, f"{_by_fault(excused)} Waived by the operator.")
    if remaining := {name: quality for name, quality in bad.items() if name not in excused}:
        remedies = " ".join(remedy for quality, remedy in _REMEDIES.items() if quality in remaining.values())
        waivable = tuple(remaining) if len(remaining) <= _MOST_OFFERED_TO_WAIVE else ()
        yield Finding(_NAME, Verdict.FAILED, _by_fault(remaining), remedies, waivable)
    else:
        which = f"the other {len(qualities) - len(excused)}" if excused else len(qualities)
        yield passed(_NAME, f"None of {which} is flat, railed, noisy or mains-heavy.")
    yield from _check_reference(microvolts, electrodes, len(bad), settings)


def _electrode_called(typed: str, names: Sequence[str]) -> str | None:
    """Letter case does not count, and an old name such as T6 serves for P8."""
    spellings = {typed.lower(), (standard_name(typed) or typed).lower()}
    return next((name for name in names if name.lower() in spellings), None)


def _check_reference(
    microvolts: Signal, electrodes: Electrodes, bad_count: int, settings: StudySettings
) -> Iterator[Finding]:
    """A large common mode is a failure only where the analysis would leave it in."""
    common = judge_common_mode(microvolts, electrodes.rate, electrodes.is_eeg, settings.quality)
    if electrodes.has_reference and common is not Quality.GOOD:
        text = f"What all electrodes have in common is {common}."
        remedy = "Improve the contact of ground and reference."
        is_averaged = sum(electrodes.is_eeg) - bad_count >= settings.analysis.filters.average_reference_from
        is_removed = is_averaged or common is Quality.MAINS
        yield noted(_NAME, f"{text} The analysis removes that. {remedy}") if is_removed else failed(_NAME, text, remedy)


def _by_fault(bad: Mapping[str, Quality]) -> str:
    names = {fault: [name for name, quality in bad.items() if quality is fault] for fault in _REMEDIES}
    return " ".join(f"{fault.capitalize()}: {', '.join(having)}." for fault, having in names.items() if having)
