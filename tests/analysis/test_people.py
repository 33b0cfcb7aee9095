"""Whose each recording is, and what the analyst is told about it."""

from pathlib import Path

import pandas as pd
import pytest

from facecar.analysis.cohort import for_each_participant
from facecar.analysis.computing.runner import Runner
from facecar.analysis.errors import AnalysisError
from facecar.analysis.identity import FalseStart, identify, usable
from facecar.analysis.readers import inputs
from facecar.analysis.readers.inputs import find_recordings
from facecar.analysis.readers.people import owner_of
from facecar.analysis.recording import Recording
from facecar.analysis.settings import AnalysisSettings, ReadingSettings


@pytest.fixture
def study(tmp_path_factory):
    """A folder whose name, unlike that of `tmp_path`, does not repeat the test's words."""
    return tmp_path_factory.mktemp("study")


def create(folder, names):
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("name,age")
    return folder


def found_in(folder, **reading):
    files, _ = find_recordings([folder], ReadingSettings(**reading))
    return {label: " ".join(file.relative_to(folder).as_posix() for file in files[label]) for label in files}


def pretend_to_read(path):
    if "rest" in path.name:
        return FalseStart("holds no markers.")
    window = (-0.1, 0.5) if "epo" in path.name else None
    return Recording(path, [], pd.DataFrame(), participant="07" if "logged" in path.name else "", epoch_window_s=window)


def cohort_of(*paths, **reading):
    """Each participant's result is the names of the files that would be analysed."""
    settings = AnalysisSettings(reading=ReadingSettings(**reading))

    def work(label, files, _):
        found = {path: pretend_to_read(path) for path in files}
        return identify(label, found), [recording.path.name for recording in usable(found, settings)]

    return for_each_participant(paths, settings, Runner(), work)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("sub-P001_ses-S002_task-P300Speller_run-003_eeg.xdf", "P001/S002/P300Speller/003"),
        ("sub-07/ses-pre/eeg/a.edf", "07/pre//"),
        ("subject1/session2/data_2017-09-13-15.30.01.csv", "1/2//"),
        ("subject1/visual/faces/a.csv", "1///"),
        ("sub-01_task-oddball_part-2.xdf", "01//oddball/2"),
        ("sub01.vhdr", "01///"),
        ("SUB_01_Block3.bdf", "01///3"),
        ("faceSubj12run2.set", "12///2"),
        ("Subject 1 day 2.edf", "1/2//"),
        ("participant_3_task_rest.edf", "3//rest/"),
        ("subject_B.edf", "B///"),
        ("Subject_A_Train.mat", "A///"),
        ("S001/S001R03.edf", "S001///03"),
        ("s7.fif.gz", "S7///"),
        ("n170_p01.edf", "P01///"),
        ("pp01_s2.edf", "PP01///"),
        ("VP01/eeg/a.vhdr", "VP01///"),
        ("ID07.edf", "ID07///"),
        ("Patient 4.edf", "patient4///"),
        ("P300_S03.edf", "S03///"),
        ("P01/S02.edf", "P01///"),
        ("s123/S02.edf", "S02///"),
        ("sub-01/s2.edf", "01///"),
        ("sub-01/faces/s2.edf", "01///"),
        ("sub-study/faces/S02.edf", "S02///"),
        ("face_task_run1.edf", "///1"),
        ("face-task-anna.edf", "///"),
        ("ses-S001_task-P01.xdf", "/S001/P01/"),
        *[
            (path, "///")
            for path in (
                *("P300.edf", "P3_faces.edf", "P3b.edf", "N170.set", "C3.edf", "anna_s2.edf", "faces01.edf"),
                *("sub_2017-09-13.edf", "s_2017-09-13.edf", "video1080p60.edf", "subjects/a.edf", "subset1.edf"),
                *("home/s123/a.edf", "home/s123/eeg/a.edf", "s123/faces/a.edf", "tmp_s12_x/a.edf"),
            )
        ],
    ],
)
def test_the_usual_spellings_and_their_false_friends(path, expected):
    owner = owner_of(Path("/nowhere") / path, ReadingSettings())
    assert f"{owner.participant}/{owner.session}/{owner.task}/{owner.run}" == expected


def test_the_reason_says_where_the_participant_was_read():
    assert owner_of(Path("/x/S03/eeg/a.edf"), ReadingSettings()).reason == 'its folder "S03"'
    assert owner_of(Path("/x/S03/sub3.edf"), ReadingSettings()).reason == "its file name"


def test_files_are_grouped_in_their_natural_order(study):
    create(study, "run10.xdf run2.XDF sub-07_eeg.xdf sub-07/b.xdf subject3/a.xdf ._a.xdf list.csv")
    assert found_in(study) == {"": "run2.XDF run10.xdf", "07": "sub-07/b.xdf sub-07_eeg.xdf", "3": "subject3/a.xdf"}
    files, notes = find_recordings([study, study / "run10.xdf"])
    assert len(files[""]) == 2
    assert notes == ["list.csv is no EEG recording in a known layout and was left out."]


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("P2.edf P3.edf P4.edf", "P2 P3 P4"),
        ("P3_P01.edf P3_P02.edf P300/P04.edf", "P01 P02 P04"),
        ("home/S01/a.edf lab/S02/a.edf", "S01 S02"),
        ("P01.edf C01.edf", "C01 P01"),
        ("S01/faces/a.edf S02/faces/a.edf", "S01 S02"),
        ("patients/sub-01.edf patients/sub-02.edf controls/sub-01.edf", "controls01 patients01 patients02"),
        ("patients/sub-01.edf controls/sub-02.edf", "02 01"),
    ],
)
def test_people_are_told_apart(study, names, labels):
    assert " ".join(found_in(create(study, names))) == labels


def test_only_folders_within_the_given_paths_name_people(study):
    create(study, "s12/faces/a.edf s13/faces/a.edf")
    assert list(find_recordings([study / "s12/faces"])[0]) == [""]
    assert list(find_recordings([study / "s12/faces", study / "s13/faces/a.edf"])[0]) == ["S12", "S13"]


@pytest.mark.parametrize(
    "names",
    [
        "run1.edf run2.edf",
        "sub01_run1.edf sub-01_run2.edf",
        "S001R01.edf S001R02.edf",
        "sub-01/ses-1/eeg/sub-01_ses-1_eeg.edf sub-01/ses-2/eeg/sub-01_ses-2_eeg.edf",
        "subject1/data_2017-09-13-15.30.01.edf subject1/data_2017-09-13-15.32.50.edf",
        "logged_a.xdf logged_b.xdf",
    ],
)
def test_runs_of_one_person_are_named_in_a_note(study, names):
    cohort = cohort_of(create(study, names))
    (note,) = cohort.notes
    assert all(Path(name).name in note for name in names.split())
    assert not cohort.cautions


@pytest.mark.parametrize(
    "names",
    [
        "01.edf 02.edf",
        "01/a.edf 02/a.edf",
        "anna/run1.edf bob/run2.edf",
        "anna_run1.edf bob_run2.edf",
        "anna_s01.edf bob_s01.edf",
        "session1/run1.edf session2/run2.edf",
        "data_2017-09-13.edf data_2017-09-14.edf",
        "sub-01_a.edf sub-01_b.edf",
        "sub01.edf sub-01.edf",
        "sub01_faces_run1.edf sub01_oddball_run2.edf",
        "young/sub-01.edf old/sub-01.edf",
        "P01/S01.edf P01/S02.edf",
    ],
)
def test_files_that_may_not_be_runs_of_one_person_get_a_caution(study, names):
    cohort = cohort_of(create(study, names))
    (caution,) = cohort.cautions
    assert len(cohort.done) == 1
    assert caution.name == "people"
    assert all(Path(name).name in caution.text for name in names.split())


@pytest.mark.parametrize("names", ["sub1.edf sub01.edf", "S01.edf sub01.edf", "P1.edf P001.edf"])
def test_ids_that_may_be_one_person_stay_apart_with_a_caution(study, names):
    cohort = cohort_of(create(study, names))
    assert len(cohort.done) == 2
    assert "may be one person" in cohort.cautions[0].text


def test_the_notes_of_a_large_study_stay_short(study):
    for number in range(1, 41):
        create(study, " ".join(f"S{number:02}_task-{rest}.edf" for rest in ("a_run1", "a_run2", "rest")))
    cohort = cohort_of(study)
    assert len(cohort.done) == 40
    abbreviations, resting, runs = cohort.notes
    assert "taken for 40 participants" in abbreviations
    assert resting.startswith("Left out of sub-S01: S01_task-rest.edf: holds no markers.")
    assert "sub-S40" in runs
    assert "rest" not in runs
    assert sum(map(len, cohort.notes)) < 1500


@pytest.mark.parametrize("second", ["sub-01", "sub-02"])
def test_different_tasks_are_refused_until_one_is_chosen(study, second):
    create(study, f"sub-01_task-faces.edf {second}_task-oddball.edf")
    with pytest.raises(AnalysisError, match=r'oddball.edf: .*task = "faces" under \[analysis.reading\]'):
        cohort_of(study)
    cohort = cohort_of(study, task="Oddball")
    assert cohort.done == {second: [f"{second}_task-oddball.edf"]}
    assert "sub-01_task-faces.edf is not of the task" in cohort.notes[0]
    with pytest.raises(AnalysisError, match="one of faces, oddball"):
        cohort_of(study, task="n170")


def test_one_participants_tasks_are_refused_before_any_work():
    files = {path: pretend_to_read(path) for path in (Path("/x/task-a.edf"), Path("/x/task-b.edf"))}
    with pytest.raises(AnalysisError, match="never pooled"):
        identify("", files, ReadingSettings())


def test_a_task_is_also_chosen_by_a_plain_word(study):
    create(study, "sub01_faces.edf sub01_oddball.edf sub01_surfaces.edf")
    assert found_in(study, task="faces") == {"01": "sub01_faces.edf"}


@pytest.mark.parametrize(
    ("pattern", "path", "expected"),
    [
        ("{participant}_day{session}*", "anna_Day12_final.edf", "anna/12//"),
        ("{participant}_day{session}*", "anna_lee_day1_run2.edf", "annalee/1//2"),
        ("{participant}/{task}_{run}.edf", "bob/faces_3.edf", "bob//faces/3"),
        ("{participant}\\*\\*", "01/eeg/sub5.edf", "01///"),
        ("*_{participant}", "a_b_carl.fif.gz", "carl///"),
        ("{participant}_*", "Zoe\u0308_a.edf", "Zoë///"),
        ("*{participant}", "carl.edf", "carl///"),
        ("{participant}", "1-11.edf", "1x11///"),
        ("*_{task}", "sub01_faces.edf", "01//faces/"),
    ],
)
def test_a_pattern_outranks_the_usual_spellings(pattern, path, expected):
    owner = owner_of(Path("/nowhere") / path, ReadingSettings(file_pattern=pattern))
    assert f"{owner.participant}/{owner.session}/{owner.task}/{owner.run}" == expected


@pytest.mark.parametrize("pattern", ["{subject}_*", "{participant_*", "*.edf", "{run}" + "*a" * 9])
def test_a_faulty_pattern_is_refused_with_an_example(pattern):
    with pytest.raises(AnalysisError, match=r"file_pattern .*Write it like"):
        owner_of(Path("a.edf"), ReadingSettings(file_pattern=pattern))


def test_a_pattern_settles_the_caution_and_must_cover_every_file(study):
    cohort = cohort_of(create(study, "anna_a.edf anna_b.edf bob_a.edf"), file_pattern="{participant}_?")
    assert cohort.done == {"sub-anna": ["anna_a.edf", "anna_b.edf"], "sub-bob": ["bob_a.edf"]}
    assert "by file_pattern" in cohort.notes[0]
    assert not cohort.cautions
    assert "sub03.edf" in cohort_of(create(study, "sub03.edf"), file_pattern="{participant}_?").cautions[0].text
    with pytest.raises(AnalysisError, match=r"carl\.edf: is not covered by file_pattern"):
        cohort_of(create(study, "carl.edf"), file_pattern="{participant}_?")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_names_files_by_as_much_of_their_path_as_is_needed(study, encoding):
    create(study, "x/a.edf y/a.edf b_task-one.edf é_task-two.edf")
    rows = "Who is who\r\n\r\nFile;Participant;Task\r\nx\\a.edf;sub-01;\r\n./y/A.EDF;02;\r\n"
    rows += "b_task-one;02;same\r\né_task-two.edf;Zoë;same\r\n"
    (study / "people.txt").write_text(rows, encoding, newline="")
    cohort = cohort_of(study, people_table=str(study / "people.txt"))
    assert cohort.done == {"sub-01": ["a.edf"], "sub-02": ["b_task-one.edf", "a.edf"], "sub-Zoë": ["é_task-two.edf"]}
    assert cohort.owners[study / "x/a.edf"].reason == "line 4 of people.txt"
    assert not cohort.cautions


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("file,participant\na.edf,1", "fits line 2 of people.txt, and so does"),
        ("file,participant\nx/a.edf,1\nx/a.edf,2", "line 3 lists x/a.edf again"),
        ("file,participant\nx/a.edf,1\ny/a.edf,", "line 3 .* no participant's id"),
        ("file,participant\nx/a.edf,1", "is not covered by people_table"),
        ("file,person\nx/a.edf,1", "`participant`"),
        (None, "no such file"),
    ],
)
def test_a_faulty_table_is_refused(study, rows, message):
    create(study, "x/a.edf y/a.edf")
    if rows:
        (study / "people.txt").write_text(rows)
    with pytest.raises(AnalysisError, match=message):
        found_in(study, people_table=str(study / "people.txt"))


def test_epochs_are_found_only_where_no_recording_is_continuous(study):
    create(study, "sub-01-epo.fif sub-01-epo-1.fif sub-01-ave.fif sub-02_epo.fif.gz")
    assert found_in(study) == {"01": "sub-01-epo.fif", "02": "sub-02_epo.fif.gz"}
    files, notes = find_recordings([create(study, "sub-01_raw.fif")])
    assert files == {"01": [study / "sub-01_raw.fif"]}
    assert [note.split(",")[0] for note in notes] == ["sub-01-epo.fif holds epochs", "sub-02_epo.fif.gz holds epochs"]


def test_a_participants_continuous_recording_outranks_their_epochs(study):
    cohort = cohort_of(create(study, "sub-01.edf sub-01_epochs.set sub-02_epochs.set"))
    assert cohort.done == {"sub-01": ["sub-01.edf"], "sub-02": ["sub-02_epochs.set"]}
    assert "sub-01_epochs.set: holds epochs" in cohort.notes[0]


def test_an_output_folder_is_searched_only_when_it_is_given(study):
    create(study, "sub-01-epo.fif out/.facecar-outputs out/sub-02-epo.fif")
    assert find_recordings([study]) == ({"01": [study / "sub-01-epo.fif"]}, [])
    assert found_in(study / "out") == {"02": "sub-02-epo.fif"}
    assert "a.edf lies among the outputs" in find_recordings([create(study, "out/a.edf")])[1][0]


def test_a_folder_can_be_one_recording(study, monkeypatch):
    monkeypatch.setattr(inputs, "is_recording", lambda path: path.suffix in (".mff", ".edf"))
    monkeypatch.setattr(inputs, "main_file", lambda path: path)
    create(study, "sub01.mff/inner.edf sub02.mff/signal1.bin")
    assert found_in(study) == {"01": "sub01.mff", "02": "sub02.mff"}
    assert find_recordings([study / "sub01.mff"])[0] == {"01": [study / "sub01.mff"]}
