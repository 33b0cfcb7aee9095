"""The cache by itself. test_reruns.py has it in whole analyses."""

import os
import pickle
import time

import numpy as np
import pandas as pd
import pytest

from facecar.analysis.computing import cache as caching
from facecar.analysis.computing.cache import Cache, key_of
from facecar.analysis.computing.fingerprint import fingerprint
from facecar.analysis.settings import AnalysisSettings
from facecar.api import Svm


def entry(folder):
    (found,) = (folder / "step").iterdir()
    return found


def test_a_fingerprint_tells_contents_apart_but_not_how_they_lie_in_memory():
    table, values = pd.DataFrame({"a": [1, 2], "b": ["x", None]}), np.arange(6.0).reshape(2, 3)
    different = [
        *(values, values.T, values.ravel(), values.astype(np.float32), values + 1e-15, values.tolist()),
        *(table, table[::-1], table.rename(columns={"a": "c"}), table.set_axis([5, 6]), table.fillna("None")),
        *(1, 1.0, "1", True, None, [1], [[1]], [1, []], {1: 2}, {2: 1}, Svm(), Svm(tune=True), entry, key_of),
        *(AnalysisSettings(), AnalysisSettings(ica={"correlation": 0.5}), AnalysisSettings().only("ica")),
    ]
    assert len(set(map(fingerprint, different))) == len(different)
    assert fingerprint(np.asfortranarray(values)) == fingerprint(values)
    assert fingerprint(pickle.loads(pickle.dumps(table[["a"]].assign(b=table["b"])))) == fingerprint(table)
    for unknown in (object(), lambda: 1, {1}):
        with pytest.raises(TypeError):
            fingerprint([unknown])


def test_a_step_cannot_read_a_setting_that_its_key_lacks():
    narrowed = AnalysisSettings(erp={"lowpass_hz": 20}).only("seed", "erp.lowpass_hz")
    assert (narrowed.seed, narrowed.erp.lowpass_hz) == (0, 20)
    assert not hasattr(narrowed, "ica")
    assert not hasattr(narrowed.erp, "channels")


def test_other_code_has_other_keys(monkeypatch):
    before = key_of("step", 1)
    monkeypatch.setattr(caching, "code_version", lambda: "another")
    assert key_of("step", 1) != before


def test_an_entry_cut_or_changed_anywhere_is_redone(tmp_path):
    cache, key = Cache.open(tmp_path), key_of("step")
    cache.through(key, lambda: "first")
    whole = entry(tmp_path).read_bytes()
    assert cache.through(key, lambda: "again") == "first"
    for place in range(len(whole)):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            entry(tmp_path).write_bytes(damaged)
            assert cache.through(key, lambda: "again") == "again"


def test_an_entry_of_another_user_or_under_another_name_is_not_opened(tmp_path):
    key, other = key_of("step", 1), key_of("step", 2)
    Cache(tmp_path, b"theirs").through(key, lambda: "theirs")
    assert Cache.open(tmp_path).through(key, lambda: "ours") == "ours"
    entry(tmp_path).rename(tmp_path / "step" / other.digest)
    assert Cache.open(tmp_path).through(other, lambda: "its own") == "its own"


def test_a_large_file_is_read_again_only_when_it_has_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(caching, "_SETTLED_S", 0.05)
    file, cache, read = tmp_path / "a", Cache.open(tmp_path / "cache"), []
    cache.announce = read.append
    file.write_bytes(bytes(2**21))
    time.sleep(0.1)
    assert cache.is_new(file)
    first, state = cache.checksum(file), file.stat()
    assert not cache.is_new(file)
    assert (cache.checksum(file), len(read)) == (first, 1)
    file.write_bytes(b"1" + bytes(2**21 - 1))
    os.utime(file, ns=(state.st_atime_ns, state.st_mtime_ns))
    assert cache.checksum(file) != first


def test_pruning_keeps_what_is_in_use_the_newest_of_the_rest_and_what_is_not_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(caching, "SPARE_BYTES", 1500)
    cache, folder = Cache.open(tmp_path), tmp_path / "step"
    names = [key_of("step", number).digest for number in range(4)]
    for number in range(4):
        cache.through(key_of("step", number), lambda: bytes(1000))
    for number, name in enumerate([*names, "mine.txt", "0" * 32 + ".part"]):
        (folder / name).touch()
        os.utime(folder / name, (number, number))
    started = time.time()
    cache.through(key_of("step", 0), pytest.fail)
    cache.prune(started)
    assert {file.name for file in folder.iterdir()} == {names[0], names[3], "mine.txt"}
