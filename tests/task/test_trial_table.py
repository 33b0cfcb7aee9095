from facecar.task.trial_table import TrialTable


def test_rows_wait_while_the_file_cannot_be_written(tmp_path):
    path = tmp_path / "trials.tsv"
    table = TrialTable(path, simulated=True)
    path.mkdir()  # Stands in for a lock, which only Windows enforces.
    table.add({"trial": 1, "key": None})
    assert len(table.unwritten) == 1
    path.rmdir()
    table.add({"trial": 2, "key": "j"})
    assert (path.read_text(), table.unwritten) == ("trial\tkey\tsimulated\n1\tn/a\tTrue\n2\tj\tTrue\n", [])
