"""Judge a few seconds of the EEG stream: its clock, channels, unit and quality."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from facecar.acquisition.profile import Profile, profile_of
from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.channels import (
    PIN,
    Layout,
    as_the_study_names,
    labelled_columns,
    lay_out,
    photodiode_column,
    relabelled,
    standard_name,
    with_sensors,
)
from facecar.analysis.readers.positions import biosemi_cap, with_cap_labels
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.units import Scaling, find_scaling
from facecar.analysis.recording import MICROVOLTS_PER_VOLT
from facecar.checks.electrodes import check_electrodes
from facecar.checks.findings import Finding, Overridable, failed, noted, passed
from facecar.checks.flow import FEWEST_SAMPLES, Heard, check_flow, check_rate
from facecar.settings import StudySettings
from facecar.view.messages import Electrodes

_NAMING = "Name the channels in the amplifier's software, or list them in order as `labels` under [acquisition]."


def electrodes_of(heard: Heard, settings: StudySettings) -> Electrodes:
    """Pick the EEG, EOG and ECG out of a stream, as the analysis will."""
    profile = profile_of(heard.header, settings.acquisition)
    layout = _layout(heard, settings)
    scaling = _scaling(heard, settings, layout)
    microvolts = scaling.volts_per_unit * MICROVOLTS_PER_VOLT if scaling else 1.0
    is_eeg = [kind == "eeg" for kind in layout.types]
    gains = profile.gains[layout.columns] * microvolts
    return Electrodes(layout.columns, layout.names, is_eeg, gains, heard.rate, profile.has_reference)


def check_eeg(heard: Heard, settings: StudySettings, waived: Collection[str] = ()) -> Iterator[Finding]:
    """Run every check of the EEG stream. `waived` are the electrodes that the operator goes on without."""
    profile = profile_of(heard.header, settings.acquisition)
    if profile.is_known:
        text = f"{profile.connector.title}. {profile.connector.caveat}".strip()
        yield noted("amplifier", text) if profile.connector.caveat else passed("amplifier", text)
    yield check_flow(heard, settings.acquisition.stall_s)
    yield from _labels(heard, settings, profile)
    if len(heard.stamps) < FEWEST_SAMPLES:
        return
    yield check_rate(heard, settings.acquisition.rate_hz)
    yield _clock(heard, profile)
    if scaling := _scaling(heard, settings, _layout(heard, settings)):
        guesses = f"{profile.scaling_note} {scaling.note}".strip()
        yield noted("units", guesses) if guesses else passed("units", f"{scaling.account.split(',')[0].capitalize()}.")
        if len(heard.stamps) >= heard.rate >= FEWEST_SAMPLES:
            yield from check_electrodes(heard.values, electrodes_of(heard, settings), settings, waived)


def check_unchanged(now: StreamHeader, earlier: StreamHeader) -> Iterator[Finding]:
    """The parts of a resumed sitting can be joined only if they are alike."""
    remedy = "Set the amplifier as it was."
    if now.nominal_rate != earlier.nominal_rate:
        yield failed(Overridable.RATE, f"This sitting began at {earlier.nominal_rate:g} Hz.", remedy)
    if (labels := [channel.label for channel in earlier.channels]) != [channel.label for channel in now.channels]:
        yield failed(Overridable.LABELS, f"This sitting began with other channels: {', '.join(labels)}.", remedy)


def named_header(heard: Heard, settings: StudySettings) -> StreamHeader:
    """Give the stream's header with its channels as the connector and [acquisition] describe them."""
    described = profile_of(heard.header, settings.acquisition).channels
    channels = as_the_study_names(described, settings.acquisition.labels, settings.timing.channel)
    return replace(heard.header, channels=channels)


def _channels(heard: Heard, settings: StudySettings, remarks: Remarks) -> list[Channel]:
    header = named_header(heard, settings)
    reading = settings.analysis.reading
    try:
        channels = relabelled(Path("The stream"), header.channels, reading, remarks)
    except AnalysisError as error:  # The analyst can still correct that afterwards.
        remarks.note(str(error).replace(":", "", 1))
        channels = header.channels
    return with_sensors(replace(header, channels=with_cap_labels(channels, reading.montage)), settings.sensor_choices)


def _layout(heard: Heard, settings: StudySettings) -> Layout:
    return lay_out(_channels(heard, settings, Remarks()), heard.values, heard.rate)


def _scaling(heard: Heard, settings: StudySettings, layout: Layout) -> Scaling | None:
    """None if there is no EEG to go by."""
    if not layout.eeg or not heard.measured_rate:
        return None
    profile = profile_of(heard.header, settings.acquisition)
    values = np.nan_to_num(heard.values[:, layout.columns] * profile.gains[layout.columns], posinf=0, neginf=0)
    units = [profile.channels[column].unit for column in layout.columns]
    is_eeg = [kind == "eeg" for kind in layout.types]
    return find_scaling(units, values, is_eeg, heard.rate, settings.analysis.reading.unit)


def _clock(heard: Heard, profile: Profile) -> Finding:
    if heard.offset is None:
        text = "The amplifier's clock cannot be compared with this computer's, so markers could not be placed."
        return failed(Overridable.CLOCK, text, "Let LSL's UDP traffic through both firewalls.")
    if not heard.is_on_lsl_clock:
        remedy = profile.connector.clock_remedy or "Make the amplifier's software stamp its samples with LSL's clock."
        return failed(
            Overridable.CLOCK,
            f"The EEG's samples are stamped {abs(heard.delay_s):,.1f} s off LSL's clock, so markers would miss them.",
            f"{remedy} Otherwise the analysis must go by when samples arrived, which is far less exact.",
        )
    return passed(Overridable.CLOCK, "The EEG and the markers share a clock.")


def _labels(heard: Heard, settings: StudySettings, profile: Profile) -> Iterator[Finding]:
    remarks = Remarks()
    channels = _channels(heard, settings, remarks)
    layout = lay_out(channels, heard.values, heard.rate)
    miscounted = _wrong_count(profile.channels, len(settings.acquisition.labels))
    if failure := miscounted or _unnamed(channels, layout, settings):
        yield failure
    else:
        kinds = [f"{layout.types.count(kind)} {kind.upper()}" for kind in ("eeg", "eog", "ecg") if kind in layout.types]
        others = f" Recorded but not analysed: {', '.join(layout.unused)}." if layout.unused else ""
        yield passed(Overridable.LABELS, f"{', '.join(kinds)}.{others}")
        compared = settings.analysis.erp.comparison
        present = {name.lower() for name in layout.eeg}
        absent = ", ".join(name for name in compared.channels if (standard_name(name) or name).lower() not in present)
        if absent and settings.analysis.has_erps:
            yield noted(Overridable.LABELS, f"The {compared.name} is measured at {absent}, which the stream lacks.")
    yield from (noted(Overridable.LABELS, note) for note in remarks.notes)
    if settings.timing.channel and photodiode_column(channels) is None:
        text = f'No channel is called "{settings.timing.channel}".'
        yield failed(Overridable.LABELS, text, "Set `channel` under [timing] to the label of the photodiode's.")


def _wrong_count(channels: list[Channel], count: int) -> Finding | None:
    if not count or labelled_columns(channels, count):
        return None
    electrodes = len(lay_out(channels).columns)
    or_fewer = f", or for each of its {electrodes} electrodes" if electrodes < len(channels) else ""
    return failed(
        Overridable.LABELS,
        f"The study file lists {count} labels, but the stream has {len(channels)} channels.",
        f"Give `labels` under [acquisition] one name for each channel{or_fewer}.",
    )


def _unnamed(channels: list[Channel], layout: Layout, settings: StudySettings) -> Finding | None:
    """Fail unless the labels, or a montage, tell where the electrodes are."""
    labels = [channels[column].label for column in layout.columns]
    pins = [label for label in labels if layout.has_pins and PIN.fullmatch(label)]
    sites = [name for label in labels if label not in pins and (name := standard_name(label))]
    has_montage = settings.analysis.reading.montage.lower() not in ("", "standard")
    if pins and not has_montage:
        return failed(
            Overridable.LABELS,
            f"The channels are named by their pins, {pins[0]} to {pins[-1]}, and not by their places on the head.",
            f'For BioSemi\'s standard cap, set montage = "{biosemi_cap(len(pins))}" under [analysis.reading]. For '
            "another, list the electrodes in order as `labels` under [acquisition].",
        )
    if not sites and not (has_montage and any(labels)):
        examples = ", ".join(f'"{channel.label}"' for channel in channels[:3])
        found = f"No channel has an electrode's name, such as Cz: {examples}."
        return failed(
            Overridable.LABELS, found if any(labels) else f"Its {len(channels)} channels have no names.", _NAMING
        )
    if twice := sorted({name for name in sites if sites.count(name) > 1}):
        return failed(Overridable.LABELS, f"Several channels are called {', '.join(twice)}.", _NAMING)
    return None
