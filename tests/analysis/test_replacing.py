"""Outputs, exports and sets of stimuli are replaced wholly or not at all."""

import itertools
import json
import os
import sys
import threading
from pathlib import Path

import pytest

from facecar import api
from facecar.analysing import run_analysis
from facecar.analysis import moving
from facecar.analysis.bids_export import export_bids
from facecar.analysis.errors import AnalysisError
from facecar.analysis.outputs import replacing_outputs
from facecar.study_stimuli import install
from tests.desktop import windows_only
from tests.source_study import Plan, write_study
from tests.studies import refusal, small_study

OLD = {"report.html": "old", "results.json": "old", "tables/erps.tsv": "old", "sub-02-epo.fif": "old"}
NEW = {"report.html": "new", "results.json": "new", "tables/erps.tsv": "new", "figures/erp.svg": "new"}
# The journal's two, and those of four files and their listing, out and in.
MOVES = 12

KILLED = """
import os, sys
from pathlib import Path
from facecar.analysis.outputs import replacing_outputs
def rename(source, target, real=Path.rename):
    real(source, target)
    if Path(target) == Path(sys.argv[1], "results.json"):
        os._exit(9)
Path.rename = rename
with replacing_outputs(Path(sys.argv[1])) as draft:
    for name in ("report.html", "results.json", "tables/erps.tsv"):
        draft.files[name] = draft.new_folder() / "file"
        draft.files[name].write_text("new")
"""


def write(out, texts):
    with replacing_outputs(out) as draft:
        for name, text in texts.items():
            draft.files[name] = draft.new_folder() / "file"
            draft.files[name].write_text(text)


def contents(folder):
    files = [file for file in folder.rglob("*") if file.is_file() and file.name != ".facecar-lock"]
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def fail_once(monkeypatch, error, is_due):
    def rename(source, target, real=Path.rename):
        if not failed and is_due(source):
            failed.append(source)
            raise error
        return real(source, target)

    failed = []
    monkeypatch.setattr(moving, "_PATIENCE_S", 0)
    monkeypatch.setattr(Path, "rename", rename)


@pytest.fixture
def recordings(tmp_path):
    write_study(tmp_path / "in", 1, Plan(rate=200, channels=("Fp1", "TP9", "TP10", "P8", "Pz", "EOG"), pictures=2))
    return tmp_path / "in"


@pytest.mark.parametrize("error", [PermissionError(13, "Denied"), OSError(28, "No space"), KeyboardInterrupt()])
def test_a_failure_at_any_move_leaves_the_previous_outputs(tmp_path, error):
    write(tmp_path, OLD)
    (tmp_path / "notes.txt").write_text("the analyst's")
    before = contents(tmp_path)
    for failing in range(MOVES):
        counter = itertools.count()
        with pytest.MonkeyPatch.context() as patch:
            fail_once(patch, error, lambda _, counter=counter, failing=failing: next(counter) == failing)
            with pytest.raises((AnalysisError, KeyboardInterrupt)) as caught:
                write(tmp_path, NEW)
        assert contents(tmp_path) == before
        assert ".facecar-draft" not in str(caught.value)
    write(tmp_path, NEW)
    after = contents(tmp_path)
    assert after.pop(".facecar-outputs").decode().split() == sorted(NEW)
    assert after == dict.fromkeys(NEW, b"new") | {"notes.txt": b"the analyst's"}


def test_a_kill_mixes_nothing_and_the_next_analysis_first_restores_the_previous_outputs(tmp_path, spawn):
    write(tmp_path, OLD)
    before = contents(tmp_path)
    assert spawn(sys.executable, "-c", KILLED, tmp_path).wait() == 9
    assert {name: text for name, text in contents(tmp_path).items() if name[0] != "."} == {"results.json": b"new"}
    with pytest.raises(ZeroDivisionError), replacing_outputs(tmp_path):
        raise ZeroDivisionError
    assert contents(tmp_path) == before


def test_a_journal_cannot_move_files_outside_its_folder(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    (tmp_path / "out" / ".facecar-draft").mkdir(parents=True)
    (tmp_path / "out" / ".facecar-draft" / "moves.json").write_text(json.dumps([["taken", "../thesis.txt", "taken"]]))
    write(tmp_path / "out", NEW)
    assert (tmp_path / "thesis.txt").exists()


def test_an_output_whose_name_only_changes_its_case_is_kept(tmp_path):
    write(tmp_path, {"sub-a_trials.tsv": "old"})
    write(tmp_path, {"sub-A_trials.tsv": "new"})
    assert [(file.name, file.read_text()) for file in tmp_path.glob("sub-*")] == [("sub-A_trials.tsv", "new")]


def test_a_users_folder_in_an_outputs_place_is_not_deleted(tmp_path):
    (tmp_path / "results.json").mkdir()
    with pytest.raises(AnalysisError, match=r"results\.json: is a folder"):
        write(tmp_path, NEW)
    assert (tmp_path / "results.json").is_dir()


def test_an_export_that_fails_half_way_leaves_its_folder_empty(tmp_path, recordings, monkeypatch):
    out = tmp_path / "bids"
    out.mkdir()
    (out / ".DS_Store").touch()
    fail_once(monkeypatch, PermissionError(13, "Denied"), lambda _: len(list(out.glob("[!.]*"))) == 2)
    with pytest.raises(AnalysisError, match="bids: cannot be replaced"):
        export_bids([recordings], out, {}, api.AnalysisSettings(), lambda *_: None)
    assert os.listdir(out) == [".DS_Store"]  # noqa: PTH208


def test_a_set_of_stimuli_that_cannot_be_put_in_place_leaves_the_previous_one(tmp_path, monkeypatch):
    study = small_study(tmp_path)
    before = contents(tmp_path)
    fail_once(monkeypatch, PermissionError(13, "Denied"), lambda source: source.name == "stimuli-unfinished")
    with pytest.raises(AnalysisError, match=r"stimuli: cannot be replaced.*a file in it open"):
        install(study, Path.mkdir)
    assert contents(tmp_path) == before


@windows_only
def test_a_table_that_is_open_in_another_program_is_named_and_nothing_changes(tmp_path, recordings):
    def outputs():
        return {name: data for name, data in contents(out).items() if not name.startswith("cache/")}

    out = tmp_path / "out"
    run_analysis([recordings], out, until_epochs=True)
    before = outputs()
    (tmp_path / "other.toml").write_text("[analysis.filters]\nhighpass_hz = 1")
    table = out / "sub-001_trials.tsv"
    with table.open():  # Like Excel, Python lets nobody move a file that it has open.
        said = refusal("analyze", recordings, "--out", out, "--until", "epochs", "--config", tmp_path / "other.toml")
    assert f"Error: {table}: cannot be replaced" in said
    assert "close it" in said
    assert outputs() == before


@windows_only
def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(tmp_path):
    write(tmp_path, OLD)
    threading.Timer(0.5, (tmp_path / "report.html").open().close).start()
    write(tmp_path, NEW)
    assert (tmp_path / "report.html").read_text() == "new"
