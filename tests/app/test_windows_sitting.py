"""A sitting on Windows' own desktop, where the tests that watch a virtual screen cannot run."""

import pytest

from tests import desktop
from tests.desktop import windows_only
from tests.processes import Said, interrupt
from tests.recordings import load_streams, log_of
from tests.studies import FACECAR, small_study, wait_for

pytestmark = windows_only


def wait_for_a_trial(study, part, said):
    table = study.recordings(simulated=True) / "sub-01" / f"sub-01_task-facecar_part-{part}_trials.tsv"
    wait_for(table.exists, said.process, timeout_s=150)


@pytest.mark.timeout(900)
def test_escape_stops_from_another_program_and_ctrl_c_stops_the_resumed_sitting(tmp_path, spawn):
    study = small_study(tmp_path / "R&D چهره", monitor={"fullscreen": False, "width_cm": 40})
    command = (*FACECAR, "run", study.folder, "--participant", "01", "--simulate")

    first = Said(spawn(*command))
    wait_for_a_trial(study, 1, first)
    desktop.focus_another_program(spawn)
    desktop.tap(desktop.ESCAPE)
    assert "--resume" in first.to_the_end()

    second = Said(spawn(*command, "--resume"))
    wait_for_a_trial(study, 2, second)
    interrupt(second.process)
    assert "--resume" in second.to_the_end()

    assert [first.process.returncode, second.process.returncode] == [0, 0]
    parts = sorted(study.folder.rglob("*.xdf"))
    assert len(parts) == 2
    for part in parts:
        streams = load_streams(part)
        assert log_of(streams)[-1]["completed"] is False
        assert all("footer" in stream for stream in streams.values())
