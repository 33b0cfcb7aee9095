"""Which channels are EEG, where they lie, and what becomes of a bad one."""

import json

import edfio
import mne
import numpy as np
import pytest

from facecar import api
from facecar.analysing import run_analysis
from facecar.analysis.errors import AnalysisError
from facecar.analysis.scalp import standard_positions
from facecar.analysis.text import unescaped_from_fif
from tests.small_recordings import (
    CODES,
    MICROVOLTS,
    ONSETS,
    RATE,
    SAMPLES,
    SECONDS,
    SITES,
    as_raw,
    assert_samples,
    bids_place,
    edit,
    eeg_stream,
    marker_stream,
    notes,
    read,
    set_events,
    write_brainvision,
    write_edf,
    write_fif,
    write_set,
    write_sidecar,
)
from tests.writers import xdf

NOISE = np.random.default_rng(5).normal(0, 10, SECONDS * RATE)
EVENTS = {"face": 1, "car": 2}
NUMBERED = [f"E{number}" for number in range(1, 9)]
PLACES = np.array([standard_positions()[site] for site in SITES])
PLACES *= np.linalg.norm(standard_positions()["Cz"]) / np.linalg.norm(PLACES, axis=1, keepdims=True)


def with_further(folder, **channels):
    return xdf.write_xdf(folder / "a.xdf", eeg_stream(**channels), marker_stream())


def test_what_is_called_otherwise_is_no_eeg_whatever_type_it_claims(tmp_path):
    others = ["COUNTER", "Interpolated", "RAW_CQ", "CQ_AF3", "EQ.OVERALL", "GyroX", "ACC_Z", "MOT.Q0", "SpO2", "Pleth"]
    others += ["HR", "DC01", "AUX_1", "Timestamp"]
    others += ["Link Quality", "Battery Level", "Validation Indicator", "Photic", "EMG chin", "x_dir", "Imp Impedance"]
    electrodes = ["E17", "LM", "Fp1-F7", "CB1", "Temporal L"]
    account = read(with_further(tmp_path, **dict.fromkeys([*others, *electrodes, "HEO", "LOC", "EKG"], NOISE))).account
    assert (account.eeg, account.eog_and_ecg, account.not_used) == (SITES + electrodes, ["HEO", "LOC", "EKG"], others)


def test_a_channel_whose_label_tells_nothing_is_judged_by_its_samples(tmp_path):
    count = np.arange(len(NOISE))
    path = with_further(tmp_path, Ch9=count % 128, Ch10=100 - count // 2000, Ch11=NOISE, Ch12=0 * NOISE)
    account = read(path).account
    assert (account.eeg[8:], account.not_used) == (["Ch11", "Ch12"], ["Ch9", "Ch10"])


def test_a_clinical_edfs_other_signals_are_told_by_their_prefix_unit_or_rate(tmp_path):
    others = [
        edfio.EdfSignal(NOISE * 100, RATE, label="POL E", physical_dimension="uV"),
        edfio.EdfSignal(NOISE, RATE, label="EEG X9", physical_dimension="%"),
        edfio.EdfSignal(NOISE[::32], RATE / 32, label="EEG trend", physical_dimension="uV"),
    ]
    labels = [f"EEG {site.upper()}-Ref" for site in SITES]
    recording = read(write_edf(tmp_path / "a.edf", *others, annotations=zip(ONSETS, CODES, strict=True), labels=labels))
    assert (recording.account.eeg, recording.account.not_used) == (SITES, ["POL E", "EEG X9", "EEG trend"])


def test_inputs_that_are_labelled_as_spare_are_no_eeg_unless_all_are(tmp_path):
    spare = ["-", "-", ".", "Unused 3", "not used", "N/C", "EMPTY"]
    unknown = ["n/a", "?"]
    inputs = [edfio.EdfSignal(NOISE, RATE, label=label, physical_dimension="uV") for label in spare + unknown]
    events = list(zip(ONSETS, CODES, strict=True))
    account = read(write_edf(tmp_path / "a.edf", *inputs, annotations=events)).account
    assert (account.eeg, account.not_used) == (SITES + unknown, spare)
    nameless = write_edf(tmp_path / "b.edf", annotations=events, labels=["-"] * len(SITES))
    assert len(read(nameless).account.eeg) == len(SITES)


def test_the_ignore_list_takes_labels_numbers_and_stars(tmp_path):
    path = with_further(tmp_path, **{"X[1]": NOISE, "X2": NOISE, "Trigger": np.roll(NOISE > 25, 1) * 1.0})
    recording = read(path, ignore=["x[*", "10", "t5", "P8", "trigger", "Oops"])
    assert recording.account.eeg == ["Fz", "Cz", "Pz", "Oz", "P7", "C3", "C4"]
    assert recording.account.not_used == ["P8", "X[1]", "X2", "Trigger"]
    assert (len(recording.trials), recording.cautions) == (20, [])
    assert "names t5, Oops, but no channel is called so" in notes(recording)


def test_labels_may_be_given_for_the_electrodes_alone(tmp_path):
    assert read(with_further(tmp_path, Counter=NOISE), labels=SITES[::-1]).account.eeg == SITES[::-1]


def test_a_repeated_label_keeps_both_channels(tmp_path):
    again = edfio.EdfSignal(NOISE, RATE, label="P8", physical_dimension="uV")
    recording = read(write_edf(tmp_path / "a.edf", again, annotations=zip(ONSETS, CODES, strict=True)))
    assert recording.account.eeg == [*SITES, "P8 (9)"]
    assert_samples(recording)
    assert "repeat the label" in notes(recording)


def degrees_off(recording, labels=NUMBERED):
    found = np.array([recording.positions[label] for label in labels])
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(found, PLACES), axis=1), (found * PLACES).sum(axis=1)))


def with_coordinates(path, places):
    radius = np.linalg.norm(places, axis=1)
    theta = np.degrees(np.arccos(places[:, 2] / np.where(radius, radius, 1))) * (radius > 0)
    phi = np.degrees(np.arctan2(places[:, 1], places[:, 0]))
    rows = "".join(f"Ch{n + 1}={radius[n] * 1000},{theta[n]},{phi[n]}\n" for n in range(len(places)))
    edit(path, "[Comment]", f"[Coordinates]\n{rows}[Comment]")
    return path


def in_brainvision(folder):
    return with_coordinates(write_brainvision(folder, labels=NUMBERED), PLACES), {}


def in_fif(folder):
    montage = mne.channels.make_dig_montage(
        dict(zip(NUMBERED, np.add(PLACES, [0, 0.01, 0.04]), strict=True)), coord_frame="head"
    )
    return write_fif(folder / "a_raw.fif", as_raw(labels=NUMBERED).set_montage(montage)), {}


def in_eeglab(folder):
    rows = [(label, y, -x, z) for label, (x, y, z) in zip(NUMBERED, PLACES * 1000, strict=True)]
    locations = np.array(rows, [(name, object) for name in ("labels", "X", "Y", "Z")])
    return write_set(folder / "a.set", MICROVOLTS, set_events(), chanlocs=locations), {}


def in_bids(folder):
    path = write_brainvision(bids_place(folder), "sub-01_task-a_eeg", labels=NUMBERED)
    x, y, z = PLACES.T * 100
    table = write_sidecar(path, "electrodes.tsv", name=[*NUMBERED, "GND"], x=[*y, "n/a"], y=[*-x, 0], z=[*z, 0])
    table.rename(table.with_name("sub-01_space-CTF_electrodes.tsv"))
    table.with_name("sub-01_space-CTF_coordsystem.json").write_text(json.dumps({"EEGCoordinateSystem": "CTF"}))
    return path, {}


def in_a_montage_file(folder):
    (folder / "cap.sfp").write_text("".join(f"e{n + 1} {x} {y} {z}\n" for n, (x, y, z) in enumerate(PLACES)))
    (folder / "study.toml").write_text('[analysis.reading]\nmontage = "cap.sfp"')
    return write_brainvision(folder, labels=NUMBERED), {
        "montage": api.load_settings(folder / "study.toml").reading.montage
    }


@pytest.mark.parametrize("write", [in_brainvision, in_fif, in_eeglab, in_bids, in_a_montage_file])
def test_electrodes_without_standard_names_lie_where_the_files_put_them(tmp_path, write):
    path, settings = write(tmp_path)
    recording = read(path, **settings)
    assert degrees_off(recording).max() < 0.1
    assert "No position" not in notes(recording)
    assert read(path, montage="standard").positions == {}


def test_unknown_positions_come_from_the_names_and_turned_ones_are_turned_back(tmp_path):
    places = PLACES[:, [1, 0, 2]] * [1, -1, 1] + np.random.default_rng(0).normal(0, 0.002, PLACES.shape)
    places[4:6] = 0
    recording = read(with_coordinates(write_brainvision(tmp_path), places))
    assert recording.account.eeg == SITES
    assert recording.account.positions == "the file, and the standard names for 2"
    assert 0.5 < degrees_off(recording, SITES).max() < 8


def test_positions_that_contradict_the_names_are_not_used(tmp_path):
    recording = read(with_coordinates(write_brainvision(tmp_path), PLACES * [-1, 1, 1]))
    assert degrees_off(recording, SITES).max() < 1e-3
    assert "so the standard positions were used" in notes(recording)


def biosemi_cap(folder, count):
    pins = [f"{'ABCD'[number // 32]}{number % 32 + 1}" for number in range(count)]
    return write_brainvision(folder, microvolts=np.random.default_rng(0).normal(0, 6, (count, len(NOISE))), labels=pins)


def test_biosemis_pins_are_no_sites_until_the_cap_is_named(tmp_path):
    path = biosemi_cap(tmp_path, 128)
    recording = read(path)
    assert recording.positions == {}
    assert 'set montage = "biosemi128"' in notes(recording)
    positions = read(path, montage="BioSemi128").positions
    # By BioSemi's own drawing, A1 is Cz, A23 is Oz and C17 is Fpz.
    for pin, site in {"A1": "Cz", "A23": "Oz", "C17": "Fpz"}.items():
        assert np.linalg.norm(positions[pin] - standard_positions()[site]) < 0.035
    assert positions["C3"][0] > 0 > standard_positions()["C3"][0]


def test_the_pins_of_biosemis_smaller_caps_get_their_sites_names(tmp_path):
    path = biosemi_cap(tmp_path, 64)
    eeg = read(path, montage="biosemi64").account.eeg
    assert [eeg[pin - 1] for pin in (1, 25, 32 + 16, 32 + 30)] == ["Fp1", "PO7", "Cz", "PO8"]
    assert len(read(path, montage="biosemi32").account.eeg) == 32
    with pytest.raises(AnalysisError, match=r"neither a file nor a cap.*biosemi64"):
        read(path, montage="biosemi65")
    with pytest.raises(AnalysisError, match="only 0 of its 64 EEG channels"):
        read(path, montage="GSN-HydroCel-128")


def cleaned(microvolts, labels=SITES, **settings):
    epochs, trials = api.preprocess(as_raw(microvolts, labels), EVENTS, api.AnalysisSettings(**settings), "01")
    return epochs, " ".join(trials.attrs["notes"])


@pytest.mark.parametrize(("count", "size_uv"), [(8, 300), (20, 30_000)], ids=["few channels", "average reference"])
def test_one_bad_channel_does_not_cost_the_epochs(count, size_uv):
    microvolts = np.random.default_rng(0).normal(0, 6, (count, len(NOISE)))
    microvolts[2] *= size_uv / 6
    labels = [*SITES, *(f"E{number}" for number in range(count - 8))]
    epochs, said = cleaned(microvolts, labels, ica={"from_channels": 99})
    assert (len(epochs), epochs.info["bads"]) == (20, ["Pz"])
    assert np.abs(epochs.get_data("eeg")).max() < 50e-6
    assert "Pz (too large in 100% of the epochs)" in said
    for settings in ({"channels": {"most_spoiled": 1}}, {"overrides": {"01": {"good_channels": ["Pz"]}}}):
        with pytest.raises(AnalysisError, match="no epoch is left"):
            cleaned(microvolts, labels, ica={"from_channels": 99}, **settings)


def test_frequent_blinks_cost_their_epochs_and_not_the_channel_that_shows_them():
    microvolts = MICROVOLTS.copy()
    for sample in SAMPLES[:12]:
        microvolts[:2, sample + 60 : sample + 140] += np.outer([200, 60], np.hanning(80))
    epochs, _ = cleaned(microvolts)
    assert (len(epochs), epochs.info["bads"]) == (8, [])


def test_any_label_survives_in_the_saved_epochs(tmp_path):
    labels = [*SITES[:4], "=1+1", "висок", "left: behind the ear, low", "a;b"]
    microvolts = MICROVOLTS.copy()
    microvolts[5:] = 0
    run_analysis(
        [write_brainvision(tmp_path, microvolts=microvolts, labels=labels)], tmp_path / "out", None, ["a=1"], True
    )
    saved = mne.read_epochs(tmp_path / "out" / "sub-unnamed-epo.fif")
    assert list(map(unescaped_from_fif, saved.ch_names)) == labels
    assert saved.info["bads"] == saved.ch_names[5:]


def test_a_site_whose_input_holds_a_sensor_is_no_eeg_and_one_without_a_unit_is(tmp_path):
    path = write_brainvision(tmp_path)
    edit(path, "C3,,0.1,µV", "C3,,0.1,µS")
    edit(path, "C4,,0.1,µV", "C4,,0.1,n/a")
    recording = read(path)
    assert (recording.account.not_used, recording.account.eeg[-1]) == (["C3"], "C4")
    assert "1 EEG channel(s) name no known unit" in notes(recording)
