from facecar.task.ledger import Showing
from facecar.task.trial_table import TrialTable


def test_rows_wait_while_the_file_cannot_be_written(tmp_path):
    path, showings = (
        tmp_path / "trials.tsv",
        [Showing(0, {"trial": 1, "key": None}), Showing(1, {"trial": 2, "key": "j"})],
    )
    table = TrialTable(path, simulated=True)
    path.mkdir()  # Stands in for a lock, which only Windows enforces.
    table.save(showings[:1])
    assert not table.is_current
    path.rmdir()
    table.save(showings)
    header, *rows = path.read_text().splitlines()
    assert header == "trial\tkey\tinterrupted\tsimulated\tformat_version"
    assert rows == ["1\tn/a\tn/a\tTrue\t1", "2\tj\tn/a\tTrue\t1"]
    assert table.is_current


def test_an_earlier_row_can_be_marked_and_an_unfinished_one_comes_first(tmp_path):
    table, showings = TrialTable(tmp_path / "t.tsv", False), [Showing(0, {"trial": 1}, interrupted="stopped")]
    table.save(showings)
    for number in (1, 2):
        showings.append(Showing(number, {"trial": number, "key": "j"}))
        table.save(showings)
    showings[1].interrupted = "EEG missing"
    table.save(showings)
    assert [line.split("\t")[:3] for line in table.path.read_text().splitlines()] == [
        ["trial", "key", "interrupted"], ["1", "n/a", "stopped"], ["1", "j", "EEG missing"], ["2", "j", "n/a"],
    ]  # fmt: skip
