import shutil
import sys

import numpy as np
import pytest
import pyxdf

from tests.pulses import misalignments_ms


@pytest.mark.skipif(sys.platform != "linux", reason="The second clock is made with Linux's faketime.")
@pytest.mark.parametrize(("clock", "seconds", "drift_ms"), [("+0", 4, 0), ("+3d x1.0003", 14, 4.2)])
def test_they_end_up_within_1_ms_on_both_sides_of_a_dropout(tmp_path, spawn, clock, seconds, drift_ms):
    assert shutil.which("faketime"), "Run `python start.py test`, which installs faketime."
    before, after = misalignments_ms(spawn, tmp_path / "a.xdf", clock, seconds)
    assert np.abs(np.concatenate([before, after])).max() < 1
    raw = pyxdf.load_xdf(tmp_path / "a.xdf")[0]
    times, offsets = next((one["clock_times"], one["clock_values"]) for one in raw if one["info"]["type"] == ["EEG"])
    assert -1000 * seconds * np.polyfit(times, offsets, 1)[0] == pytest.approx(drift_ms, abs=1)
