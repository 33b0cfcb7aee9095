"""One small study, analysed again: from the cache, after a kill, on several cores and on a cluster."""

import json
import shutil
import socket
import sys
import tracemalloc
from pathlib import Path

import mne
import numpy as np
import psutil
import pybv
import pytest
from filelock import FileLock

from facecar import api
from facecar.analysis import participant_steps, pipeline
from facecar.analysis.computing import cache, workers
from facecar.analysis.facecar.recipe import recipe as face_car
from facecar.analysis.recipe import named_events
from tests.desktop import is_wine
from tests.processes import Said
from tests.recordings import START, write_xdf
from tests.source_study import Plan, write_study
from tests.studies import FACECAR, refusal, succeed, wait_for

pytestmark = [pytest.mark.xdist_group("reruns"), pytest.mark.timeout(300)]
needs_dask = pytest.mark.skipif(is_wine(), reason="Dask does not start under Wine.")
PLAN = Plan(rate=200, channels=("Fp1", "TP9", "TP10", "P8", "Pz", "EOG"), pictures=2)
SETTINGS = """[analysis]
permutations = 19
[analysis.ica]
from_channels = 4
[analysis.decoding]
models = ["svm"]
refits = 4
refits_each = 1
groups = 2
"""


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """The study, with its analysis by one process."""
    folder = tmp_path_factory.mktemp("reruns")
    write_study(folder / "in", 3, PLAN)
    (folder / "in" / "study.toml").write_text(SETTINGS)
    api.analyze(folder / "in", folder / "out", jobs=1)
    return folder


@pytest.fixture
def copy(first, tmp_path):
    return Path(shutil.copytree(first, tmp_path / "copy"))


def contents(out):
    files = [file for file in out.rglob("[!.]*.*") if "cache" not in file.relative_to(out).parts]
    found = {file.name: file.read_bytes() for file in files if file.stem != "provenance" and file.suffix != ".fif"}
    assert len(found) >= 3
    return found | {file.name: mne.read_epochs(file).get_data().tobytes() for file in files if file.suffix == ".fif"}


def tally(out, kind="computed"):
    return json.loads((out / "provenance.json").read_text("utf-8"))[kind]


def again(folder, out="out", until_epochs=False, **changes):
    base = api.load_settings(folder / "in" / "study.toml").model_dump()
    settings = api.AnalysisSettings(**base | {name: base[name] | own for name, own in changes.items()})
    resources = pipeline.Resources(jobs=1)
    pipeline.analyze(
        [folder / "in"], folder / out, face_car({}), settings, until_epochs=until_epochs, resources=resources
    )
    return {step: count for step, count in tally(folder / out).items() if step != "files"}


def test_a_moved_study_is_not_computed_again_and_a_lost_or_edited_output_is_written_anew(first, copy):
    assert again(copy) == {}
    assert "Nothing had changed" in succeed("analyze", copy / "in", "--out", copy / "out")
    (copy / "out" / "sub-001-epo.fif").unlink()
    (copy / "out" / "sub-002_trials.tsv").write_text("edited")
    assert again(copy) == {}
    assert tally(copy / "out") == {"files": 2}
    assert contents(copy / "out") == contents(first / "out")


def test_a_classifiers_setting_redoes_only_that_classifier_and_changing_it_back_nothing(first, copy):
    computed = again(copy, decoding={"refits": 5})
    assert computed.keys() <= {"decoding", "results", "figures"}
    assert computed["decoding"] == 2  # The SVM's two splits of all epochs together.
    assert tally(copy / "out", "reused")["figures"] > 10
    assert contents(copy / "out")["results.json"] != contents(first / "out")["results.json"]
    assert again(copy) == {}
    assert contents(copy / "out") == contents(first / "out")


def test_each_setting_redoes_its_step_and_those_after_it_to_the_same_end_as_without_a_cache(copy):
    changes = {}
    for change, steps in [
        ({"filters": {"resample_hz": 150}}, {"reading": 3, "ICA": 3, "epochs": 3}),
        ({"filters": {"resample_hz": 150, "highpass_hz": 1}}, {"ICA": 3, "epochs": 3}),
        ({"ica": {"correlation": 0.3}}, {"epochs": 3}),
        ({"features": {"histogram_bins": 8}}, {}),
        ({"overrides": {"sub-002": {"remove_components": [2]}}}, {"epochs": 1}),
    ]:
        changes |= change
        assert again(copy, until_epochs=True, **changes) == steps
    again(copy, "fresh", until_epochs=True, **changes)
    assert contents(copy / "out") == contents(copy / "fresh")


def test_a_changed_sample_a_changed_table_and_a_new_sidecar_each_redo_their_participant(copy):
    samples, table = next(copy.rglob("sub-001*.eeg")), next(copy.rglob("sub-002*run-01_beh.tsv"))
    samples.write_bytes(bytes(4) + samples.read_bytes()[4:])
    assert again(copy, until_epochs=True) == {"reading": 1, "ICA": 1, "epochs": 1}
    table.write_text(table.read_text().rsplit("\n", 2)[0])
    assert again(copy, until_epochs=True) == {"reading": 1, "epochs": 1}
    next(copy.rglob("sub-003*.vhdr")).with_name("sub-003_channels.tsv").write_text("name\ttype\tstatus\nPz\tEEG\tbad\n")
    assert again(copy, until_epochs=True)["reading"] == 1
    assert mne.read_epochs(copy / "out" / "sub-003-epo.fif").info["bads"] == ["Pz"]


def test_damaged_signals_are_redone(first, copy):
    for step in ("reading", "ICA", "epochs", "measures"):
        for file in (copy / "out" / "cache" / step).iterdir():
            file.write_bytes(file.read_bytes()[:-4] + b"\1\2\3\4")
    assert again(copy) == {"reading": 3, "ICA": 3, "epochs": 3, "measures": 3}
    assert contents(copy / "out") == contents(first / "out")


def test_a_file_that_changes_while_it_is_read_is_neither_used_nor_cached(copy, monkeypatch):
    def resample(recording, rate, real=participant_steps.resample):
        if "sub-002" in recording.path.name:
            with recording.path.with_suffix(".vmrk").open("a") as file:
                file.write("\n")
        return real(recording, rate)

    monkeypatch.setattr(participant_steps, "resample", resample)
    assert again(copy, "new", until_epochs=True)["reading"] == 2
    assert len(list((copy / "new" / "cache" / "reading").iterdir())) == len(list(copy.glob("new/*.fif"))) == 2


def test_a_large_file_is_opened_once_when_it_is_new_and_not_at_all_when_it_is_known(first, tmp_path, monkeypatch):
    def read_or_pass(path, *rest, real=participant_steps.read_or_pass):
        opened.append(path.name)
        return real(path, *rest)

    opened, header = [], next(first.rglob("sub-001*.vhdr"))
    monkeypatch.setattr(participant_steps, "read_or_pass", read_or_pass)
    monkeypatch.setattr(cache, "_SMALL_BYTES", header.with_suffix(".eeg").stat().st_size - 1)
    monkeypatch.setattr(cache, "_SETTLED_S", 0)
    for _ in range(2):
        pipeline.analyze([header], tmp_path, face_car({}), api.AnalysisSettings(), until_epochs=True)
        assert opened == [header.name]


def test_two_jobs_that_are_killed_leave_no_worker_and_go_on_to_the_numbers_of_one(first, tmp_path, spawn):
    command = ("analyze", first / "in", "--out", tmp_path, "--jobs", 2)
    process = spawn(*FACECAR, *command)
    wait_for(lambda: list(tmp_path.glob("cache/measures/*[!t]")), process)
    helpers = psutil.Process(process.pid).children(recursive=True)
    assert sum(one.environ().get("OPENBLAS_NUM_THREADS") == "1" for one in helpers) >= 2
    process.kill()
    wait_for(lambda: not any(one.is_running() and one.status() != "zombie" for one in helpers))
    assert not (tmp_path / "report.html").exists()
    succeed(*command)
    assert tally(tmp_path, "reused")["measures"] >= 1
    assert contents(tmp_path) == contents(first / "out")
    assert not list(tmp_path.glob(".facecar-draft"))


@needs_dask
def test_a_cluster_gives_the_local_numbers_also_when_a_worker_is_killed(first, tmp_path, spawn):
    dask, local = (sys.executable, "-m", "dask"), ("--host", "127.0.0.1", "--no-dashboard")
    quiet = (*local, "--dashboard-address", "127.0.0.1:0")
    scheduler = Said(spawn(*dask, "scheduler", *quiet, "--port", 0))
    address = scheduler.wait_for(r"Scheduler at:\s+(tcp://127\S+)")
    options = ("--no-nanny", "--nthreads", 1, "--local-directory", tmp_path)
    crew = [Said(spawn(*dask, "worker", address, *quiet, *options, cwd=tmp_path)) for _ in range(2)]
    for worker in crew:
        worker.wait_for("Registered to")
    analysis = Said(spawn(*FACECAR, "analyze", "in", "--out", tmp_path / "out", "--scheduler", address, cwd=first))
    victim = psutil.Process(crew[0].process.pid)
    # Only a job makes it load SciPy's filters.
    wait_for(lambda: any("scipy/signal" in one.path for one in victim.memory_maps()), analysis.process)
    victim.kill()
    assert "Report:" in analysis.to_the_end()
    assert "Remove worker" in scheduler.text
    assert contents(tmp_path / "out") == contents(first / "out")


@needs_dask
def test_a_scheduler_that_does_not_answer_is_named(first, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(api.AnalysisError, match="no Dask scheduler answers"):
            api.analyze(first / "in", tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_what_is_wrong_with_the_resources_is_said(first, tmp_path):
    with pytest.raises(api.AnalysisError, match="Start both from one installation"):
        workers._do("other code", b"")
    with pytest.raises(api.AnalysisError, match="Give --cache a folder"):
        api.analyze(first / "in", tmp_path, cache=first / "in" / "study.toml")
    with FileLock(tmp_path / ".facecar-lock"), pytest.raises(api.AnalysisError, match="another analysis is writing"):
        api.analyze(first / "in", tmp_path)
    assert "--jobs" in refusal("analyze", first / "in", "--out", tmp_path, "--jobs", 0)


@pytest.mark.parametrize("ending", ["vhdr", "xdf"])
def test_memory_does_not_grow_with_the_file_or_its_epochs(tmp_path, ending):
    def peak(seconds):
        values, names = np.random.default_rng(0).standard_normal((seconds * 5000, 8), np.float32), list("ABCDEFGH")
        onsets, file = range(2, seconds - 2), tmp_path / f"{seconds}.{ending}"
        if ending == "xdf":
            events = [(START + onset, "1") for onset in onsets]
            write_xdf(file, 9 * values, START + np.arange(len(values)) / 5000, names, 5000, events)
        else:
            events = np.array([(5000 * onset, 1) for onset in onsets])
            options = {"fname_base": str(seconds), "folder_out": tmp_path, "events": events}
            pybv.write_brainvision(data=9e-6 * values.T, sfreq=5000, ch_names=names, **options)
        tracemalloc.start()
        try:
            recipe, settings = named_events({"1": "a"}), api.AnalysisSettings()
            pipeline.analyze([file], tmp_path / "out", recipe, settings, until_epochs=True)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)  # Loads the libraries.
    assert peak(800) - peak(200) < 0.4 * 600 * 5000 * 8 * 4
