import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from facecar.design import paradigm_of
from facecar.errors import UsageError
from facecar.participant import Participant
from facecar.settings import SETTINGS
from facecar.sitting.plan import resumed_plan
from facecar.study import Study
from facecar.study_file import load_settings
from facecar.task.luminance import Linearisation
from facecar.task.settings import MonitorSettings
from tests.model_screen import photometer_readings, srgb_luminance

RAMP = Image.fromarray(np.tile(np.arange(256, dtype=np.uint8), (2, 1)))


def test_a_gamma_makes_luminance_follow_the_grey_value_to_half_a_step():
    shown = np.asarray(Linearisation.of(MonitorSettings(gamma=2.2)).apply(RAMP, RAMP.size))[0]
    largest_step = 1 - (254 / 255) ** 2.2
    assert (shown / 255) ** 2.2 == pytest.approx(np.arange(256) / 255, abs=largest_step / 2)


def test_nine_readings_linearise_a_screen_that_follows_no_gamma():
    monitor = MonitorSettings(photometer=photometer_readings()[::-1])
    shown = np.asarray(Linearisation.of(monitor).apply(RAMP, RAMP.size))[0]
    assert srgb_luminance(shown) == pytest.approx(np.linspace(0.4, 120, 256), abs=0.006 * 120)


def test_scaling_keeps_the_mean_luminance_of_fine_detail():
    checks = Image.fromarray((255 * (np.indices((64, 64)).sum(axis=0) % 2)).astype(np.uint8))
    shown = np.asarray(Linearisation(2.2).apply(checks, (101, 101)))
    assert ((shown / 255) ** 2.2).mean() == pytest.approx(0.5, abs=0.003)


@pytest.mark.parametrize("paradigm", SETTINGS)
def test_only_matched_grey_images_are_corrected_and_none_by_default(tmp_path, paradigm):
    plain = Study.create(tmp_path / "plain", SETTINGS[paradigm]())
    measured = Study.create(tmp_path / "measured", SETTINGS[paradigm](monitor={"gamma": 2.2}))
    assert paradigm_of(plain).linearisation() is None
    assert bool(paradigm_of(measured).linearisation()) == (paradigm in ("facecar", "concealed"))


def test_a_sitting_of_1_0_0_is_not_resumed_with_other_luminances(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "samples" / "1.0.0" / "facecar", tmp_path / "study")
    assert resumed_plan(Study.open(folder), Participant("01"), simulated=True).ledger.open_runs()
    file = folder / "study.toml"
    file.write_text(file.read_text("utf-8").replace("\n[monitor]\n", "\n[monitor]\ngamma = 2.2\n"), "utf-8")
    with pytest.raises(UsageError, match=r"`gamma` under \[monitor\] was 0 .* Change the study file back"):
        resumed_plan(Study.open(folder), Participant("01"), simulated=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gamma = 0.45", "not its inverse"),
        ("photometer = [[0, 0.3], [128, 25], [255, 120]]", "at least 5 different readings"),
        ("photometer = [[0, 1], [25, 6], [50, 25], [75, 60], [100, 120]]", "greys from 0 to 255"),
        ("photometer = [[0, 1], [64, 6], [128, 2.5], [192, 60], [255, 120]]", "grey 64 reads 6 and grey 128 2.5"),
        ("photometer = [[0, 1], [64, 6], [64, 7], [192, 60], [255, 120]]", "grey 64 has two readings"),
        ("photometer = [[0, -1], [64, 6], [128, 25], [192, 60], [255, 120]]", "grey 0 reads -1"),
        ("photometer = [0.3, 6, 25, 60, 120]", r"each reading as \[grey, cd/m²\]"),
        ("gamma = 2\nphotometer = [[0, 1], [64, 6], [128, 25], [192, 60], [255, 120]]", "either `gamma` or"),
    ],
)
def test_a_correction_that_cannot_be_right_is_refused(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(f"[monitor]\n{text}")
    with pytest.raises(UsageError, match=message):
        load_settings(tmp_path / "study.toml")
