import hashlib

import numpy as np
import pytest
from PIL import Image
from scipy import stats

from facecar.stimuli.errors import StimulusError
from facecar.stimuli.manifest import Manifest, load_listing
from facecar.stimuli.matching import anova
from facecar.stimuli.settings import StimulusSettings
from facecar.stimuli.stimulus_set import write_set
from tests.studies import textures


def make(folder, seed=0, pictures=None):
    return write_set(pictures or textures(6), folder, StimulusSettings(size_px=64), seed, "textures")


def saved(folder, pattern):
    return np.array([np.asarray(Image.open(file)) for file in sorted(folder.glob(pattern))])


def test_the_anova_matches_a_case_worked_by_hand():
    # Between: 3 × (1.5² + 1.5²) = 13.5 on 1 degree of freedom. Within: 4 on 4.
    f, p = anova([[1, 2, 3], [4, 5, 6]])
    assert (f, p) == pytest.approx((13.5, 0.02131), rel=1e-3)


@pytest.mark.parametrize("measure", [np.mean, np.std])
@pytest.mark.parametrize("coherence", ["high", "low"])
def test_categories_that_differed_are_matched_in_the_saved_files(tmp_path, measure, coherence):
    before = [measure(picture.pixels) for picture in textures(6)]
    assert stats.f_oneway(before[:6], before[6:]).pvalue < 1e-6
    manifest = make(tmp_path / "set")
    faces, cars = (measure(saved(tmp_path / "set", f"{c}-*_{coherence}.bmp"), axis=(1, 2)) for c in ("face", "car"))
    np.testing.assert_allclose(np.sort(faces), np.sort(cars), atol=0.05)
    assert len(manifest.anova) == 4
    assert all(test.p > 0.9 for test in manifest.anova)


def test_the_set_fills_8_bits_without_clipping(tmp_path):
    make(tmp_path / "set")
    images = saved(tmp_path / "set", "*.bmp")
    assert (images.shape, images.dtype) == ((24, 64, 64), np.uint8)
    assert 1 <= (images == 0).sum() <= 3
    assert 1 <= (images == 255).sum() <= 3


def test_low_coherence_looks_less_like_the_picture(tmp_path):
    make(tmp_path / "set")
    original = textures(6)[0].pixels.ravel()
    high, low = (np.corrcoef(image.ravel(), original)[0, 1] for image in saved(tmp_path / "set", "face-01_*"))
    assert high > 0.98
    assert 0.5 < low < 0.78  # The mean cosine of half a uniform angle is 2/π.


def test_the_seed_decides_the_images(tmp_path):
    first, again, other = (make(tmp_path / name, seed) for name, seed in (("a", 1), ("b", 1), ("c", 2)))
    assert first == again
    assert not {image.sha256 for image in first.images} & {image.sha256 for image in other.images}


def test_a_changed_image_is_noticed(tmp_path):
    manifest = make(tmp_path / "set")
    assert load_listing(tmp_path / "set", Manifest) == manifest
    file = tmp_path / "set" / manifest.images[3].file
    assert hashlib.sha256(file.read_bytes()).hexdigest() == manifest.images[3].sha256
    Image.new("L", (64, 64)).save(file)
    with pytest.raises(StimulusError, match=f"{file.name}.*changed"):
        load_listing(tmp_path / "set", Manifest)


def test_unequal_categories_are_refused_before_anything_is_written(tmp_path):
    with pytest.raises(StimulusError, match="3 face pictures and 2 car pictures"):
        make(tmp_path / "set", pictures=textures(3)[:-1])
    assert not (tmp_path / "set").exists()


def test_mixed_images_join_the_set_with_a_brightness_and_contrast_like_the_others(tmp_path):
    manifest = write_set(textures(6), tmp_path / "set", StimulusSettings(size_px=64, mixed_phase=True), 0, "textures")
    mixed, others = saved(tmp_path / "set", "mixed-*.bmp"), saved(tmp_path / "set", "*_high.bmp")
    assert (len(mixed), manifest.images[-1].source) == (6, "face 5 + car 5")
    assert (mixed.mean(), mixed.std()) == pytest.approx((others.mean(), others.std()), rel=0.01)
