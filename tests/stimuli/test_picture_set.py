import shutil

import numpy as np
import pytest
from PIL import Image

from facecar.design import Photographs, paradigm_of
from facecar.errors import UsageError
from facecar.stimuli.errors import StimulusError
from tests.companions import BRIEF_EPOCHS, BRIEF_TRIALS, FEELINGS, companion_study
from tests.studies import succeed


@pytest.fixture
def study(tmp_path):
    for place, name in enumerate(FEELINGS):
        (tmp_path / name).mkdir()
        Image.new("RGB", (400, 300), (200, 40 * place, 10)).save(tmp_path / name / "1 wide.png")
        Image.new("L", (100, 200), 100 + place).save(tmp_path / name / "2 tall.JPG")
    return companion_study(tmp_path / "study", "emotion", task=BRIEF_TRIALS, analysis={"epochs": BRIEF_EPOCHS})


def test_a_labs_pictures_keep_their_colours_and_proportions(study, tmp_path):
    assert "PLACEHOLDERS" in paradigm_of(study).check_stimuli().text
    (tmp_path / "calm" / "ratings.txt").write_text("no picture")
    said = succeed("stimuli", study.folder, *(word for name in FEELINGS for word in (f"--{name}", tmp_path / name)))
    assert all(words in said for words in ("ratings.txt", "give 20 of each class", "contact-sheet.png"))
    with Image.open(study.stimuli / "positive-001.jpg") as wide, Image.open(study.stimuli / "calm-002.jpg") as tall:
        assert np.abs(np.asarray(wide).astype(int) - (200, 40, 10)).max() <= 2
        assert (tall.size, (np.asarray(tall)[400, :, 0] > 50).sum()) == ((1024, 768), 384)
    assert "All 6 images match" in paradigm_of(study).check_stimuli().text


def test_a_refused_import_leaves_the_set_as_it_was(study, tmp_path):
    paradigm, folders = paradigm_of(study), {name: tmp_path / name for name in FEELINGS}
    with pytest.raises(UsageError, match="--calm, --positive and --negative"):
        paradigm.make_stimuli(Photographs({"calm": folders["calm"]}))
    shutil.copy(folders["calm"] / "1 wide.png", folders["negative"] / "copy.png")
    with pytest.raises(StimulusError, match=r"\(calm\) and copy.png \(negative\) are the same picture"):
        paradigm.make_stimuli(Photographs(folders))
    assert sorted(one.name for one in study.folder.iterdir()) == ["stimuli", "study.toml"]
    assert "PLACEHOLDERS" in paradigm.check_stimuli().text
