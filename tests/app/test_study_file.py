import pytest
from pydantic import BaseModel

from facecar.errors import UsageError
from facecar.participant import Participant
from facecar.settings import StudySettings
from facecar.study_file import load_settings, to_toml
from facecar.task.trial_table import append_row

CHANGED = StudySettings.model_validate(
    {"seed": 7, "acquisition": {"stream": 'Gerät "1"', "hosts": ["eeg-pc"]}, "analysis": {"filters": {"mains_hz": 60}}}
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_file_reads_back_however_an_editor_saved_it(tmp_path, encoding, newline):
    (tmp_path / "study.toml").write_text(to_toml(CHANGED), encoding=encoding, newline=newline)
    assert load_settings(tmp_path / "study.toml") == CHANGED


def test_every_setting_is_explained_in_the_file():
    def explanations(section):
        for name, value in section:
            if isinstance(value, BaseModel):
                yield from explanations(value)
            else:
                yield f"# {type(section).model_fields[name].description or '?'}\n{name} = "

    text = to_toml(StudySettings())
    assert [entry for entry in explanations(StudySettings()) if entry not in text] == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[monitor]\nwidht_cm = 50", r"Did you mean `width_cm` under \[monitor\]"),
        ("distance_cm = 50", r"Did you mean `distance_cm` under \[monitor\]"),
        ("[monitor]\nwidth_cm = 52,5", "line 2.*point in decimals.*width_cm = 52,5"),
        ("[monitor]\nwidth_cm = -1", r"`width_cm` under \[monitor\] cannot be -1"),
        ("[monitor]\nwidth_cm = nan", "cannot be nan"),
        ('[task]\nkeys = ["j", "J"]', "two different keys"),
        ('[acquisition]\nhosts = "eeg-pc"', "square brackets"),
        ("[analysis.erp]\nn170_s = [130, 200]", "n170_s must lie within"),
        ("format_version = 2", "Update facecar"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(UsageError, match=f"study.toml: .*{message}"):
        load_settings(tmp_path / "study.toml")


@pytest.mark.parametrize("text", ["../01", "a/b", "a\\b", "", "0 1", "01_x", "x" * 33])
def test_an_id_is_only_letters_and_digits(text):
    with pytest.raises(UsageError, match="letters and digits"):
        Participant.parse(text)


def test_a_false_start_is_kept_but_a_recorded_participant_is_refused(tmp_path):
    first = Participant.parse("sub-P1").new_files(tmp_path, "facecar")
    first.recording.parent.mkdir()
    first.recording.touch()
    append_row(first.trials, {"run": 0, "trial": 1})
    second = Participant("p1").new_files(tmp_path, "facecar")
    assert second.recording == tmp_path / "sub-P1" / "sub-P1_task-facecar_part-2.xdf"
    second.recording.touch()
    append_row(second.trials, {"run": 1, "trial": 1})
    with pytest.raises(UsageError, match="recorded already"):
        Participant("P1").new_files(tmp_path, "facecar")


@pytest.mark.parametrize("name", ["01", "02", "abc"])
def test_the_same_keys_are_promised_only_where_that_is_true(tmp_path, name):
    files = Participant(name).new_files(tmp_path, "facecar")
    files.recording.parent.mkdir()
    files.recording.touch()
    append_row(files.trials, {"run": 1, "trial": 1})
    with pytest.raises(UsageError, match=f"use {name}b") as refused:
        Participant(name).new_files(tmp_path, "facecar")
    same = Participant(name).number(tmp_path) % 2 == Participant(f"{name}b").number(tmp_path) % 2
    assert ("same keys" in str(refused.value)) == same


def test_ids_give_counterbalancing_numbers_and_orders_of_their_own(tmp_path):
    (tmp_path / "sub-abc").mkdir()
    assert [Participant(name).number(tmp_path) for name in ("07", "07b", "s2p10", "abc", "xyz")] == [7, 7, 10, 1, 2]
    assert len({Participant(name).seed(seed) for name in ("01", "02") for seed in (0, 1)}) == 4
