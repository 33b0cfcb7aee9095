"""What the checks say of the vendors' streams when something is wrong with them, or with the study file."""

import re
import uuid
from contextlib import contextmanager

import numpy as np
import pytest

from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.checks.eeg import check_eeg, electrodes_of
from facecar.checks.findings import Checklist
from facecar.checks.flow import Heard
from facecar.errors import UsageError
from facecar.settings import FaceCarSettings
from facecar.sitting.sources import Sources
from tests.studies import small_study
from tests.vendor_outlets.onsets import HAS_PSEUDO_TERMINALS
from tests.vendor_outlets.process import VendorOutlet

TIMES = 900 + np.arange(1500) / 500
SITES = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "PO7", "TP9", "TP10"]
HUM = 141 * np.sin(2 * np.pi * 50 * TIMES)[:, None]
needs_trigger_box = pytest.mark.skipif(
    not HAS_PSEUDO_TERMINALS, reason="The imitated trigger box is a pseudo-terminal, which Windows lacks."
)


def noise(count):
    return np.random.default_rng(0).normal(0, 10, (len(TIMES), count))


def heard(name, channels, values, stamps=TIMES, kind="EEG", sample_format="float32"):
    header = StreamHeader(name, kind, 500, sample_format, channels, {})
    return Heard(header, stamps, values, list(zip(TIMES[19::20] + 0.02, stamps[19::20], strict=True)), 903, 0.0)


def electrodes(labels, kind="EEG", unit="microvolts"):
    return [Channel(label, kind, unit) for label in labels]


def biosemi(pins):
    labels = [f"{'ABCD'[pin // 32]}{pin % 32 + 1}" for pin in range(pins)]
    leads = electrodes([f"EX{number}" for number in range(1, 9)], "EXG")
    values = np.column_stack([np.full(len(TIMES), -8_192_000), noise(pins + 8) + HUM])
    return heard("BioSemi", [Channel("Trig1", "Trigger", "microvolts"), *electrodes(labels), *leads], values)


def said(sample, waived=(), **sections):
    findings = check_eeg(sample, FaceCarSettings.model_validate(sections), waived)
    return "\n".join(f"{finding.verdict} {finding.name}: {finding.text} {finding.remedy}" for finding in findings)


def test_a_cap_of_pins_needs_its_montage_and_its_common_mode_is_no_fault():
    assert re.search(r'failed labels.*pins, A1 to D32.*montage = "biosemi128"', said(biosemi(128)))
    passing = said(biosemi(128), analysis={"reading": {"montage": "biosemi128"}})
    assert "failed" not in passing
    assert "in common" not in passing


@pytest.mark.parametrize(
    "sections",
    [
        {"acquisition": {"labels": [*SITES[:7], "M1", "M2"]}},
        {"acquisition": {"labels": ["Trig1", *SITES[:7], "M1", "M2", "EX3", "EX4", "EX5", "EX6", "EX7", "EX8"]}},
        {"acquisition": {"labels": SITES[:7]}, "analysis": {"reading": {"rename": {"EX1": "M1", "EX2": "M2"}}}},
    ],
)
def test_mastoids_on_spare_leads_are_used_once_they_are_named(sections):
    found = electrodes_of(biosemi(7), FaceCarSettings.model_validate(sections))
    assert (found.names, found.columns, found.has_reference) == ([*SITES[:7], "M1", "M2"], [*range(1, 10)], False)


def test_a_poor_reference_is_told_apart_from_poor_electrodes():
    assert re.search("note channels: .*in common is mains-heavy", said(heard("amp", electrodes(SITES), noise(9) + HUM)))
    noisy = noise(9) + np.random.default_rng(1).normal(0, 300, (len(TIMES), 1))
    assert re.search("failed channels: .*in common is noisy.*reference", said(heard("amp", electrodes(SITES), noisy)))


def test_one_electrode_is_waived_without_the_rest():
    sample = heard("amp", electrodes(SITES), noise(9) * [0, 1, 1, 1, 1, 30, 1, 1, 1])

    def require_passed(*waived):
        checklist = Checklist(waived=waived)
        checklist.add(check_eeg(sample, FaceCarSettings(), checklist.waived))
        checklist.require_passed()
        return [finding.text for finding in checklist.findings if finding.verdict == "overridden"]

    with pytest.raises(UsageError, match=r"add --waive Fp1 --waive P8\."):
        require_passed()
    with pytest.raises(UsageError, match=r"(?s)1 check.*channels: Noisy: P8\..*add --waive P8\."):
        require_passed("fp1")
    with pytest.raises(UsageError, match="--waive names Fp9, but no electrode is called so"):
        require_passed("Fp1", "P8", "Fp9")
    assert require_passed("Fp1, T6") == ["Flat: Fp1. Noisy: P8. Waived by the operator."]


@pytest.mark.parametrize("field", ["scalingfactor", "scaling_factor"])
def test_whole_numbers_are_scaled_as_their_header_says_and_decimals_are_not(field):
    def microvolts_per_unit(sample_format):
        described = f"<channel><label>Cz</label><type>EEG</type><unit>INT_16</unit><{field}>0.1</{field}></channel>"
        header = StreamHeader.parse(
            "<info><name>BrainAmpSeries</name><type>EEG</type><channel_count>1</channel_count><nominal_srate>500"
            f"</nominal_srate><channel_format>{sample_format}</channel_format><desc><channels>{described}</channels>"
            "</desc></info>"
        )
        sample = heard(header.name, header.channels, 10 * noise(1), sample_format=sample_format)
        return electrodes_of(sample, FaceCarSettings()).microvolts_per_unit

    assert (microvolts_per_unit("int16"), microvolts_per_unit("float32")) == pytest.approx(([0.1], [1]))


def test_an_unknown_amplifier_is_described_by_settings():
    counter = np.arange(len(TIMES)) % 256
    sample = heard("homemade", [Channel()] * 10, np.column_stack([noise(9) / 0.022, counter]))
    acquisition = {"labels": [*SITES, "x"], "microvolts_per_unit": 0.022, "has_reference": False}
    found = electrodes_of(sample, FaceCarSettings.model_validate({"acquisition": acquisition}))
    assert (found.names, found.has_reference) == (SITES, False)
    assert found.microvolts(sample.values).std() == pytest.approx(10, rel=0.05)
    assert "failed" not in said(sample, acquisition=acquisition)


def test_a_renamed_stream_is_known_by_the_setting_and_a_namesake_is_not():
    unicorn = heard("left booth", [Channel()] * 17, noise(17), kind="Data")
    settings = FaceCarSettings.model_validate({"acquisition": {"amplifier": "Unicorn"}})
    assert electrodes_of(unicorn, settings).names == ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
    assert "amplifier" not in said(heard("BioSemi", electrodes(SITES), noise(9))), "LSL's own example is called so."


def test_the_remedy_for_a_muse_on_unix_time_names_its_option():
    assert re.search("failed clock.*--lsltime", said(heard("Muse", electrodes(SITES), noise(9), TIMES + 1.7e9)))


@contextmanager
def checked(tmp_path, outlet, **sections):
    acquisition = {"stream": outlet.truth.name, **sections.pop("acquisition", {})}
    study = small_study(tmp_path / "study", acquisition=acquisition, **sections)
    with Sources(study, False, Checklist()) as sources:
        sources.find_amplifier()
        sources.connect_amplifier()
        yield sources


@needs_trigger_box
@pytest.mark.parametrize(
    ("variant", "dead_lines", "expected"),
    [
        ("brainamp", 0b100100, r"line\(s\) 3, 6 did not come back"),
        ("actichamp", 0xFF, "none came back"),
        ("biosemi-512", 0, "turn resampling off"),
    ],
)
def test_triggers_that_do_not_come_back_whole_fail_the_check(tmp_path, spawn, variant, dead_lines, expected):
    outlet = VendorOutlet(spawn, tmp_path, variant, suffix=uuid.uuid4().hex[:6], dead_lines=dead_lines)
    with checked(tmp_path, outlet, triggers={"port": outlet.port}) as sources:
        sources.open_triggers()
        with pytest.raises(UsageError, match=f"(?s)triggers: .*{expected}.*--override triggers"):
            sources.checklist.require_passed()


def test_of_a_unicorns_six_streams_the_eeg_is_taken_by_their_common_source_id(tmp_path, spawn):
    outlet = VendorOutlet(spawn, tmp_path, "unicorn-split")
    with checked(tmp_path, outlet, acquisition={"stream": outlet.truth.source_id}) as sources:
        assert (sources.address.name, sources.electrodes.names) == (outlet.truth.name, list(outlet.truth.labels))
