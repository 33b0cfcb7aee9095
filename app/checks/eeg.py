"""Judge a few seconds of the EEG stream: its clock, channels, unit and quality."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from facecar.acquisition.signal_quality import Quality, judge_channels
from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.analysis.readers.channels import (
    as_the_study_names,
    lay_out,
    photodiode_column,
    standard_name,
    with_sensors,
)
from facecar.analysis.readers.units import find_scaling
from facecar.analysis.recording import MICROVOLTS_PER_VOLT
from facecar.checks.findings import Finding, Overridable, failed, noted, passed
from facecar.checks.flow import FEWEST_SAMPLES, Heard, check_flow, check_rate
from facecar.settings import StudySettings
from facecar.view.messages import Electrodes

_REMEDIES = {
    Quality.FLAT: "For a flat channel, check that its electrode is plugged in and switched on.",
    Quality.RAILED: "For a railed one, reseat the electrode and add gel.",
    Quality.NOISY: "For a noisy one, add gel, and ask the participant to relax their jaw and sit still.",
    Quality.MAINS: "For mains, improve the contact, also of ground and reference, and move power cables away.",
}


def electrodes_of(heard: Heard, settings: StudySettings) -> tuple[Electrodes, str]:
    """With a note if their unit had to be inferred."""
    channels = _channels(heard, settings)
    layout = lay_out(channels)
    is_eeg, scales, note = [kind == "eeg" for kind in layout.types], np.full(len(layout.names), 1e-6), ""
    if any(is_eeg) and heard.measured_rate:
        eeg = np.nan_to_num(heard.values[:, layout.columns], posinf=0, neginf=0)
        scaling = find_scaling([channels[column].unit for column in layout.columns], eeg, is_eeg, heard.rate)
        scales = scaling.volts_per_unit
        note = scaling.note
    return Electrodes(layout.columns, layout.names, is_eeg, scales * MICROVOLTS_PER_VOLT, heard.rate), note


def check_eeg(heard: Heard, settings: StudySettings) -> Iterator[Finding]:
    yield check_flow(heard, settings.acquisition.stall_s)
    yield from _labels(heard, settings)
    if len(heard.stamps) < FEWEST_SAMPLES:
        return
    yield check_rate(heard, settings.acquisition.rate_hz)
    yield _clock(heard)
    electrodes, unit_note = electrodes_of(heard, settings)
    if any(electrodes.is_eeg) and heard.measured_rate:
        unit = heard.header.channels[electrodes.columns[electrodes.is_eeg.index(True)]].unit
        yield noted("units", unit_note) if unit_note else passed("units", f'"{unit}" fits the size of the signal.')
        if len(heard.stamps) >= heard.rate >= FEWEST_SAMPLES:
            yield _quality(heard, electrodes, settings)


def check_unchanged(now: StreamHeader, earlier: StreamHeader) -> Iterator[Finding]:
    """The parts of a resumed sitting can be joined only if they are alike."""
    remedy = "Set the amplifier as it was."
    if now.nominal_rate != earlier.nominal_rate:
        yield failed(Overridable.RATE, f"This sitting began at {earlier.nominal_rate:g} Hz.", remedy)
    if (labels := [one.label for one in earlier.channels]) != [one.label for one in now.channels]:
        yield failed(Overridable.LABELS, f"This sitting began with other channels: {', '.join(labels)}.", remedy)


def named_header(heard: Heard, settings: StudySettings) -> StreamHeader:
    channels = as_the_study_names(heard.header.channels, settings.acquisition.labels, settings.timing.channel)
    return replace(heard.header, channels=channels)


def _channels(heard: Heard, settings: StudySettings) -> list[Channel]:
    return with_sensors(named_header(heard, settings), settings.sensor_choices)


def _clock(heard: Heard) -> Finding:
    if heard.offset is None:
        text = "The amplifier's clock cannot be compared with this computer's, so markers could not be placed."
        return failed(Overridable.CLOCK, text, "Let LSL's UDP traffic through both firewalls.")
    if not heard.is_on_lsl_clock:
        return failed(
            Overridable.CLOCK,
            f"The EEG's samples are stamped {abs(heard.delay_s):,.1f} s off LSL's clock, so markers would miss them.",
            "Make the amplifier's software stamp its samples with LSL's clock.",
        )
    return passed(Overridable.CLOCK, "The EEG and the markers share a clock.")


def _labels(heard: Heard, settings: StudySettings) -> Iterator[Finding]:
    channels, given, photodiode = _channels(heard, settings), settings.acquisition.labels, settings.timing.channel
    layout = lay_out(channels)
    known = [name for channel in channels if (name := standard_name(channel.label))]
    remedy = "Name the channels in the amplifier's software, or list them in order as `labels` under [acquisition]."
    if given and len(given) != len(channels):
        text = f"The study file lists {len(given)} labels, but the stream has {len(channels)} channels."
        yield failed(Overridable.LABELS, text, "Give `labels` under [acquisition] one name for each channel.")
    elif not known:
        examples = ", ".join(f'"{channel.label}"' for channel in channels[:3])
        yield failed(Overridable.LABELS, f"No channel has an electrode's name, such as Cz: {examples}.", remedy)
    elif twice := sorted({name for name in known if known.count(name) > 1}):
        yield failed(Overridable.LABELS, f"Several channels are called {', '.join(twice)}.", remedy)
    else:
        kinds = [f"{layout.types.count(kind)} {kind.upper()}" for kind in ("eeg", "eog", "ecg") if kind in layout.types]
        others = f" Recorded but not analysed: {', '.join(layout.unused)}." if layout.unused else ""
        yield passed(Overridable.LABELS, f"{', '.join(kinds)}.{others}")
        compared = settings.analysis.erp.comparison
        absent = ", ".join(name for name in compared.channels if standard_name(name) not in known)
        if absent and settings.analysis.has_erps:
            yield noted(Overridable.LABELS, f"The {compared.name} is measured at {absent}, which the stream lacks.")
    if photodiode and photodiode_column(channels) is None:
        text = f'No channel is called "{photodiode}".'
        yield failed(Overridable.LABELS, text, "Set `channel` under [timing] to the label of the photodiode's.")


def _quality(heard: Heard, electrodes: Electrodes, settings: StudySettings) -> Finding:
    qualities = judge_channels(electrodes.microvolts(heard.values), heard.rate, electrodes.is_eeg, settings.quality)
    bad = {kind: [n for n, one in zip(electrodes.names, qualities, strict=True) if one is kind] for kind in _REMEDIES}
    if not any(bad.values()):
        return passed(Overridable.CHANNELS, f"None of {len(qualities)} is flat, railed, noisy or mains-heavy.")
    return failed(
        Overridable.CHANNELS,
        " ".join(f"{kind.capitalize()}: {', '.join(names)}." for kind, names in bad.items() if names),
        " ".join(_REMEDIES[kind] for kind, names in bad.items() if names),
    )
