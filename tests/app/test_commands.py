import subprocess
import sys

import pytest

from facecar import linux_packages
from facecar.stimuli.manifest import Manifest, load_listing
from tests.studies import on_display, refusal, small_study, succeed

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux can be without a display.")


@pytest.mark.parametrize(
    ("module", "forbidden"),
    [("facecar.cli", "numpy"), ("facecar.analysing", "psychopy"), ("facecar.analysing", "pylsl"),
     ("facecar.acquisition.recorder", "mne")],
)  # fmt: skip
def test_what_must_stay_light_does(module, forbidden):
    script = f"import sys, {module}; print({forbidden!r} in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_photographs_replace_a_set_without_losing_it(public_data, tmp_path):
    study, photos = small_study(tmp_path), public_data / "photos"
    earlier = load_listing(study.stimuli, Manifest)
    said = succeed("stimuli", tmp_path, "--faces", photos / "faces", "--cars", photos / "cars", "--aperture")
    manifest = load_listing(study.stimuli, Manifest)
    assert (len(manifest.images), manifest.origin) == (72, "photographs, cropped, soft aperture")
    assert min(test.p for test in manifest.anova) > 0.5
    assert load_listing(tmp_path / "stimuli-earlier", Manifest) == earlier
    assert "contact-sheet.png" in said


def test_a_new_study_leads_the_user_from_step_to_step(tmp_path):
    assert "facecar init" in refusal("run", tmp_path, "--participant", "01")
    assert "facecar stimuli" in succeed("init", tmp_path)
    assert "is a study already" in refusal("init", tmp_path)
    assert "facecar stimuli" in refusal("run", tmp_path, "--participant", "01")
    assert "both --faces and --cars" in refusal("stimuli", tmp_path, "--faces", tmp_path)
    assert "no recordings yet" in refusal("analyze", tmp_path, "--out", tmp_path / "out")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent"], "absent: no such file"),
        (["a.xdf"], "a.xdf: not an XDF file"),
        (["a.xdf", "--event", "face"], "not NAME=CODE"),
        (["a.xdf", "--event", "face=1", "--event", "car=1.0"], "two names"),
        (["a.xdf", "--config", "absent.toml"], "absent.toml: No such file"),
    ],
)
def test_mistakes_in_analyze_get_one_clear_line(tmp_path, arguments, message):
    (tmp_path / "a.xdf").write_text("text")
    assert message in refusal("analyze", *arguments, "--out", "out", cwd=tmp_path)


def test_stimuli_that_no_longer_match_the_study_file_are_refused(tmp_path):
    small_study(tmp_path)
    (tmp_path / "study.toml").write_text("[stimuli]\nsize_px = 64\nlow_coherence = 0.4")
    assert "low_coherence=0.4" in refusal("run", tmp_path, "--participant", "01", "--simulate")


@linux_only
def test_a_real_sitting_needs_a_display(tmp_path):
    small_study(tmp_path)
    assert "There is no display" in refusal("run", tmp_path, "--participant", "01")
    assert "no display for the dialog" in refusal("run", tmp_path, "--simulate")


@linux_only
def test_what_is_missing_on_linux_becomes_one_line_to_run(tmp_path):
    small_study(tmp_path)
    bare = {**on_display(None), "PATH": str(tmp_path)}
    said = refusal("run", tmp_path, "--participant", "01", "--simulate", env=bare)
    assert "apt-get install -y --no-install-recommends xvfb" in said
    assert linux_packages.install_line([*linux_packages.WINDOW]).count("portaudio") == 1
