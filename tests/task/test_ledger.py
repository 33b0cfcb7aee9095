"""The ledger keeps its answers up to date step by step. Here they are compared with a count from the start."""

import threading
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from facecar.acquisition.events import Event
from facecar.task import trial_table
from facecar.task.ledger import Ledger, Showing
from facecar.task.trial_table import TrialTable

RUNS = {run: [SimpleNamespace(run=run, number=number) for number in (1, 2, 3, 4)] for run in (0, 1, 2)}
STEPS = st.lists(st.sampled_from(["finish", "pause"]) | st.integers(0, 20), max_size=30)


def take_steps(ledger, steps, after_each):
    """A number stands for a hole in the EEG, which hits the attempt that began at that second."""
    for second, step in enumerate(steps):
        if isinstance(step, int):
            ledger.showings.interrupt_within((step + 0.1, step + 0.2))
        elif runs := ledger.open_runs():
            trial = ledger.next_in(runs[0])
            which = {"run": trial.run, "trial": trial.number, "attempt": ledger.next_attempt(trial)}
            ledger.showings.watch(Event("stimulus", second, details=which))
            if step == "finish":
                ledger.showings.watch(Event("trial", second, details={**which, "dropped_frames": second}))
            ledger.showings.interrupt_unfinished("paused")
        after_each()


@given(before=STEPS, after=STEPS)
def test_its_running_account_is_that_of_all_showings_also_after_resuming(before, after):
    first = Ledger(RUNS, (0, 0.5))
    take_steps(first, before, lambda: None)
    ledger = Ledger(RUNS, (0, 0.5), first.showings.all)

    def compare():
        every = [*first.showings.all, *ledger.showings.all]
        main = [showing for showing in every if not showing.is_practice]
        assert ledger.rows == [showing.row for showing in main if showing.counts]
        assert ledger.repeats == sum(bool(showing.interrupted) for showing in main)
        assert ledger.dropped_frames == sum(showing.row.get("dropped_frames", 0) for showing in main)
        done = {showing.trial for showing in every if showing.counts}
        for run, trials in ledger.runs.items():
            assert ledger.next_in(run) == next((trial for trial in trials if (run, trial.number) not in done), None)
            for trial in trials:
                assert ledger.next_attempt(trial) == 1 + sum(shown.trial == (run, trial.number) for shown in every)

    take_steps(ledger, after, compare)


@given(steps=STEPS)
def test_a_table_that_grew_row_by_row_is_the_one_written_at_once(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("tables")
    ledger = Ledger(RUNS, (0, 0.5))
    grown = TrialTable(folder / "grown.tsv", simulated=True)
    take_steps(ledger, [*steps, "finish"], lambda: grown.save_soon(ledger.showings.all))
    grown.close()
    TrialTable(folder / "whole.tsv", simulated=True).save(ledger.showings.all)
    assert grown.path.read_text() == (folder / "whole.tsv").read_text()


def test_the_task_goes_on_while_the_disk_holds_up_the_table(tmp_path, monkeypatch):
    disk_is_free = threading.Event()
    lines = trial_table._lines
    monkeypatch.setattr(trial_table, "_lines", lambda *parts: disk_is_free.wait(10) and lines(*parts))
    table = TrialTable(tmp_path / "trials.tsv", simulated=True)
    table.save_soon([Showing(0, {"trial": 1})])
    assert not table.path.exists()
    disk_is_free.set()
    table.close()
    assert table.path.read_text().splitlines()[1] == "1\tn/a\tTrue\t1"
