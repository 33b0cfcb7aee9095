"""The choice among a recording's sources of events, and what becomes of their columns."""

import numpy as np
import pytest

from facecar import api
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import trials
from facecar.inspection import inspect_file
from tests.small_recordings import (
    CODES,
    LABELS,
    MICROVOLTS,
    ONSETS,
    RATE,
    SAMPLES,
    START,
    as_raw,
    assert_trials,
    bids_place,
    cautions,
    eeg_stream,
    marker_stream,
    notes,
    pulses,
    read,
    set_events,
    write_bdf,
    write_brainvision,
    write_edf,
    write_fif,
    write_set,
    write_sidecar,
)
from tests.writers import xdf

BY_NAME = {"face": "face", "car": "car"}
ANSWERS = np.roll(CODES, 1)
ANSWER_S = np.random.default_rng(0).uniform(0.3, 0.7, len(CODES))


@pytest.fixture
def streams(tmp_path):
    return lambda *others, eeg=None: xdf.write_xdf(tmp_path / "a.xdf", eeg or eeg_stream(), *others)


@pytest.fixture
def bids(tmp_path):
    """A recording whose Status channel has the codes, with this events table."""
    path = write_bdf(bids_place(tmp_path) / "sub-01_task-a_eeg.bdf", pulses())

    def with_table(onset=ONSETS, duration=0, **columns):
        write_sidecar(path, "events.tsv", onset=onset, duration=duration, **columns)
        return path

    return with_table


def test_streams_that_repeat_each_other_count_once(streams):
    path = streams(marker_stream(), marker_stream("amp-Markers", late_s=0.004))
    recording = read(path)
    assert_trials(recording)
    assert 'repeated by the marker stream "amp-Markers", 4 ms later, and count once' in notes(recording)
    assert inspect_file(path).events == {"1": 10, "2": 10}


def test_two_codes_of_one_class_count_once_too(streams):
    path = streams(marker_stream(codes=LABELS, late_s=0.02), eeg=eeg_stream(Trigger=pulses()))
    recording = read(path, {"1": "face", "face": "face", "2": "car", "car": "car"})
    assert_trials(recording)
    assert recording.account.events_from == ['the marker stream "task"', 'timed by the trigger channel "Trigger"']


@pytest.mark.parametrize("kept", [np.delete(np.arange(20), 7), np.arange(8, 20)], ids=["one lost", "joined late"])
def test_what_one_source_missed_comes_from_its_repeat(streams, kept):
    partial = xdf.text_stream("task", [(START + ONSETS[row], CODES[row]) for row in kept])
    recording = read(streams(partial, eeg=eeg_stream(Trigger=pulses())))
    assert_trials(recording)
    assert f"{20 - len(kept)} more that only the latter has were added" in notes(recording)


def test_a_repeat_that_also_has_the_codes_for_something_else_adds_nothing(streams):
    with_keys = pulses() | pulses(ANSWERS, samples=SAMPLES + 120)
    with_keys[SAMPLES[-1] + 100 :] = 0
    recording = read(streams(marker_stream(), eeg=eeg_stream(Trigger=with_keys)))
    assert_trials(recording)
    assert "19 event(s) of the trigger channel" in cautions(recording)


@pytest.mark.parametrize("is_first", [True, False])
def test_a_stream_of_keys_with_the_same_codes_is_not_pooled(streams, is_first):
    both = [marker_stream("Keyboard", ANSWERS, ANSWER_S), marker_stream()]
    recording = read(streams(*(both if is_first else both[::-1])))
    assert_trials(recording)
    assert '"Keyboard" use the code(s) 1, 2 for different events. Only the former was used' in cautions(recording)


def test_two_streams_with_nothing_to_choose_between_them_need_the_setting(streams):
    path = streams(marker_stream("pc2", ANSWERS, ANSWER_S), marker_stream("pc1"))
    with pytest.raises(AnalysisError, match=r'for different events. Set event_source .* to "pc2" or "pc1"'):
        read(path)
    assert_trials(read(path, event_source="PC1"))
    with pytest.raises(AnalysisError, match='no events from "pc3", but "pc2", "pc1"'):
        read(path, event_source="pc3")


def test_annotations_that_contradict_the_trigger_channel_rule_with_a_caution(tmp_path):
    path = write_fif(tmp_path / "a_raw.fif", as_raw(Trigger=pulses(3 - CODES)))
    recording = read(path)
    assert_trials(recording)
    assert 'set event_source under [analysis.reading] to "Trigger"' in cautions(recording)
    assert_trials(read(path, event_source="trigger"), labels=["car" if code == 1 else "face" for code in CODES])


def test_a_few_numbered_comments_do_not_outrank_the_triggers(tmp_path):
    raw = as_raw(annotated=False, Trigger=pulses())
    raw.annotations.append([1, 25.9], 0, ["1", "2"])
    recording = read(write_fif(tmp_path / "a_raw.fif", raw))
    assert_trials(recording)
    assert "for different events" in cautions(recording)


def test_brainvisions_responses_with_a_stimuluss_number_are_no_trials(tmp_path):
    path = write_brainvision(tmp_path)
    with path.with_suffix(".vmrk").open("a") as file:
        file.writelines(f"Mk{90 + n}=Response,{ANSWERS[n]},{SAMPLES[n] + 120},1,0\n" for n in range(20))
    recording = read(path)
    assert_trials(recording)
    assert "Response markers" in cautions(recording)


def test_streams_that_follow_one_another_or_share_no_code_are_joined_in_the_open(streams):
    recording = read(streams(marker_stream("block1", chosen=slice(10)), marker_stream("block2", chosen=slice(10, 20))))
    assert_trials(recording)
    assert "were pooled, since they follow one another" in cautions(recording)
    apart = [
        xdf.text_stream(f"only{code}", [(START + time, code) for time in ONSETS[code == CODES]]) for code in (1, 2)
    ]
    recording = read(streams(*apart))
    assert_trials(recording)
    assert (len(recording.account.events_from), recording.cautions) == (2, [])


@pytest.mark.parametrize("first", [["Stimulus"] * 20, np.arange(1, 21)], ids=["a word", "the trial's number"])
def test_the_code_may_be_in_a_later_channel_of_the_stream(streams, first):
    recording = read(streams(xdf.text_stream("task", list(zip(START + ONSETS, first, CODES, strict=True)))))
    assert_trials(recording)
    assert 'column "channel 2"' in recording.account.events_from[0]
    assert list(recording.trials["channel 1"]) == list(first)


def test_rows_of_answers_that_bear_the_codes_too_are_left_out(streams):
    stimuli = [(START + time, "stimulus", code) for time, code in zip(ONSETS, CODES, strict=True)]
    answers = [(START + time, "response", code) for time, code in zip(ONSETS + ANSWER_S, ANSWERS, strict=True)]
    path = streams(xdf.text_stream("task", sorted(stimuli + answers), ("kind", "number")))
    recording = read(path)
    assert_trials(recording)
    assert "rows of answers, which were left out: response (20×)" in cautions(recording)
    chosen = read(path, event_column="2", event_rows={"kind": "Response"})
    np.testing.assert_allclose(chosen.trials["onset_s"], ONSETS + ANSWER_S)
    assert chosen.cautions == []


def test_ants_running_sample_number_is_no_part_of_the_code(streams):
    path = streams(marker_stream(codes=[f"{code}@{sample}" for code, sample in zip(CODES, SAMPLES, strict=True)]))
    assert_trials(read(path))
    assert inspect_file(path).events == {"1": 10, "2": 10}


@pytest.mark.parametrize("spelling", ["Trigger#{}", "condition {}", "DIN{}", "B7({})", "picture/{}"])
def test_a_number_is_found_within_a_converters_spelling(tmp_path, spelling):
    annotations = zip(ONSETS, map(spelling.format, CODES), strict=True)
    assert_trials(read(write_edf(tmp_path / "a.edf", annotations=annotations)))


def test_rdas_markers_go_where_its_counter_has_their_number(streams):
    counter = np.where(pulses(width=1), pulses(np.arange(1, 21), 1), -1)
    texts = [f"mk{number}=S{code:3}" for number, code in enumerate(CODES, start=1)]
    recording = read(streams(marker_stream(codes=texts, late_s=0.13), eeg=eeg_stream(MkIdx=counter)))
    assert_trials(recording)
    assert recording.account.not_used == ["MkIdx"]


def test_a_table_rules_alone_by_its_names_or_its_numbers(bids):
    path = bids(ONSETS + 9 / RATE, trial_type=LABELS, value=CODES)
    for names in (BY_NAME, {}, {"1": "face", "2": "car"}):
        assert_trials(read(path, names), SAMPLES + 9)
    assert "35 ms later than in the trigger channel" in notes(read(path))
    assert inspect_file(path).events == {"car": 10, "face": 10}
    assert_trials(read(path, event_source="Status"))


def test_what_a_table_leaves_out_misspells_or_puts_beyond_the_eeg_is_named(bids):
    assert "20 events with the codes in the trigger channel" in notes(read(bids(ONSETS[2:], value=CODES[2:])))
    recording = read(bids([*ONSETS[:-1], 99], stim_type=[f"{LABELS[0]}.", *LABELS[1:]]), BY_NAME)
    assert f"resemble a class, but are no trials: '{LABELS[0]}.' (1×)" in cautions(recording)
    assert "1 of the 19 trials lie outside the EEG" in notes(recording)


def test_a_table_without_the_codes_still_gives_its_onsets_and_columns(bids):
    recording = read(
        bids(ONSETS + 9 / RATE, trial_type="picture", block=[1] * 10 + [2] * 10, side=["left", "right"] * 10)
    )
    assert_trials(recording, SAMPLES + 9)
    assert list(recording.trials["side"]) == ["left", "right"] * 10


def test_a_table_that_is_far_from_the_recordings_own_events_gets_a_caution(bids):
    assert "Only 0 of the 20 trials" in cautions(read(bids(ONSETS + 0.5, value=CODES)))
    assert "onset and sample disagree" in cautions(read(bids(ONSETS + 0.5, trial_type=LABELS, sample=SAMPLES), BY_NAME))
    with pytest.raises(AnalysisError, match=r"events\.tsv: its onsets reach .* not in milliseconds"):
        read(bids(ONSETS * 1000, value=CODES))


def test_a_table_that_was_computed_at_another_rate_is_refused_until_a_source_is_chosen(bids):
    path = bids(SAMPLES / 250, value=CODES)
    with pytest.raises(AnalysisError, match=r'drifts 1\.00 s .* wrong sampling rate.*"Status" or "table"'):
        read(path)
    assert_trials(read(path, event_source="Status"))
    assert_trials(read(path, event_source="table"), SAMPLES * RATE / 250)


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_rounded_onsets_give_way_to_the_tables_samples(bids, decimals):
    recording = read(bids(ONSETS.round(decimals), trial_type=LABELS, sample=SAMPLES), BY_NAME)
    assert_trials(recording)
    assert "are rounded" in notes(recording)


def test_the_classes_are_found_in_a_column_of_their_own_unless_two_disagree(bids):
    answers = np.roll(LABELS, 1)
    for names in (BY_NAME, {}):
        assert_trials(read(bids(response=answers, stim_type=LABELS), names))
    path = bids(prime=answers, stim_type=LABELS)
    with pytest.raises(AnalysisError, match=r'Set event_column .* to "prime" or "stim_type"'):
        read(path, BY_NAME)
    assert_trials(read(path, BY_NAME, event_column="Stim_Type"))
    with pytest.raises(AnalysisError, match=r'no column "category", but .*prime, stim_type'):
        read(path, BY_NAME, event_column="category")


@pytest.mark.parametrize("name", ["badword", "bad_word", "BAD"])
def test_a_class_may_begin_with_bad_while_bad_spans_still_count(bids, name):
    kinds = [name if code == 1 else "good" for code in CODES]
    path = bids([*ONSETS, ONSETS[3] + 0.3], 0.2, trial_type=[*kinds, "BAD_blink"])
    recording = read(path, {name: "face", "good": "car"})
    assert_trials(recording)
    np.testing.assert_allclose(recording.segments[0].marked_bad, [ONSETS[3] + [0.3, 0.5]])
    assert "BAD_blink (1×)" in notes(recording)


def test_another_class_that_begins_with_bad_rejects_nothing(bids):
    path = bids(duration=0.2, trial_type=["badword" if code == 1 else "good" for code in CODES])
    assert len(read(path, {"good": "car"}).segments[0].marked_bad) == 0


@pytest.mark.parametrize("names", [{"face": 1, "car": 2}, None], ids=["with --event", "without"])
def test_a_table_keeps_every_column_and_its_wrong_answers_are_left_out(bids, names):
    columns = {
        "trial_type": LABELS,
        "value": CODES,
        "condition": ["upright", "inverted"] * 10,
        "response_time": ANSWER_S,
        "correct": ["False"] * 3 + ["True"] * 17,
        "stim_file": "007",
        "fate": "lucky",
        "marker": "S 1",
        "time": 5,
    }
    _, found = api.preprocess(*api.read_raw(bids(**columns), names))
    assert list(found["fate"]) == ["wrong answer"] * 3 + ["kept"] * 17
    np.testing.assert_allclose(found["rt_s"], ANSWER_S)
    kept = found.loc[1, ["condition", "stim_file", "source_fate", "source_marker", "source_time"]]
    assert list(kept) == ["inverted", "007", "lucky", "S 1", 5]


def test_answers_that_are_not_plain_are_kept_and_named(bids):
    recording = read(bids(value=CODES, correct=[1, 2] * 10, response_time=450))
    assert "wrong answer stay in" in cautions(recording)
    assert "taken for milliseconds" in notes(recording)
    assert recording.trials.loc[1, ["source_correct", "rt_s"]].tolist() == [2, 0.45]


def test_the_fields_of_eeglabs_events_are_columns_too(tmp_path):
    events = set_events(category=np.roll(LABELS, 3), rating=np.arange(20.0) % 3)
    path = write_set(tmp_path / "a.set", MICROVOLTS, events)
    assert list(read(path).trials["rating"]) == list(np.arange(20) % 3)
    assert_trials(read(path, BY_NAME), labels=np.roll(LABELS, 3))


def test_trials_at_one_onset_get_a_caution_and_two_classes_there_count_for_neither(tmp_path):
    doubled = [*zip(ONSETS, CODES, strict=True), (ONSETS[0], CODES[0]), (ONSETS[1], 3 - CODES[1])]
    path = write_edf(tmp_path / "a.edf", annotations=doubled)
    assert "2 trial(s) begin within 20 ms of another" in cautions(read(path))
    _, found = api.preprocess(*api.read_raw(path, {"face": 1, "car": 2}))
    assert list(found["fate"][:5]) == ["kept", *["same onset as another"] * 3, "kept"]


def test_the_number_of_trials_has_a_limit(tmp_path):
    path = write_brainvision(tmp_path)
    with path.with_suffix(".vmrk").open("a") as file:
        file.writelines(f"Mk{90 + n}=Stimulus,S  1,{1 + n // 5},1,0\n" for n in range(trials.MOST_TRIALS))
    with pytest.raises(AnalysisError, match="has 50,020 trials, and the limit is 50,000"):
        read(path)
