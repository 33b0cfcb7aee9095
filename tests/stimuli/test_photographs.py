import numpy as np
import pytest
from PIL import Image

from facecar.stimuli.errors import StimulusError
from facecar.stimuli.photographs import Framing, import_folder

RAMP = np.add.outer(np.linspace(0, 0.7, 64), np.linspace(0, 0.3, 64))
GREY = Image.fromarray(np.rint(RAMP * 255).astype(np.uint8))


@pytest.fixture
def folder(tmp_path):
    GREY.save(tmp_path / "z1.png")
    GREY.save(tmp_path / "z2.png")
    return tmp_path


def first(folder, **framing):
    return import_folder(folder, "face", Framing(64, **framing)).pictures[0].pixels


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("colour.JPG", GREY.convert("RGB")),
        ("cmyk.jpg", GREY.convert("CMYK")),
        ("palette.gif", GREY.convert("P")),
        ("opaque.png", GREY.convert("LA")),
        ("large.bmp", GREY.resize((1000, 1000))),
        ("small.png", GREY.resize((40, 40))),
        ("deep.png", Image.fromarray(np.rint(RAMP * 65535).astype(np.uint16))),
        ("big-endian.tif", Image.fromarray(np.rint(RAMP * 65535).astype(">u2"))),
        ("twelve-bit.tif", Image.fromarray(np.rint(RAMP * 4095).astype(np.uint16))),
        ("float.tif", Image.fromarray(RAMP.astype(np.float32))),
    ],
)
def test_every_kind_of_file_gives_the_same_picture(folder, name, image):
    image.save(folder / name)
    np.testing.assert_allclose(first(folder), RAMP, atol=0.02)


def test_exif_rotation_is_applied(folder):
    exif = Image.Exif()
    exif[0x0112] = 6  # To be turned clockwise.
    GREY.rotate(90).save(folder / "a.jpg", exif=exif, quality=98)
    np.testing.assert_allclose(first(folder), RAMP, atol=0.02)


def test_what_is_transparent_becomes_the_mean_grey(folder):
    rgba = np.array(GREY.convert("RGBA"))
    rgba[:, :32] = (255, 0, 0, 0)
    Image.fromarray(rgba).save(folder / "a.png")
    np.testing.assert_allclose(first(folder)[:, :32], RAMP[:, 32:].mean(), atol=0.005)


def test_an_oblong_picture_is_cropped_or_padded_but_never_stretched(folder):
    wide = np.zeros((64, 128), np.uint8)
    wide[16:48, 48:80] = 255
    Image.fromarray(wide).save(folder / "a.png")
    for pad, side in ((False, 32), (True, 16)):
        bright = first(folder, pad=pad) > 0.5
        assert bright.any(axis=0).sum() == bright.any(axis=1).sum() == side


def test_the_aperture_hides_the_corners_and_keeps_the_middle(folder):
    pixels = first(folder, aperture=True)
    assert np.ptp(pixels[[0, 0, -1, -1], [0, -1, 0, -1]]) < 1e-9
    np.testing.assert_allclose(pixels[20:44, 20:44], RAMP[20:44, 20:44], atol=0.005)


def test_stray_files_are_listed_and_left_out(folder):
    strays = {"Thumbs.db", "._z1.png", "notes.txt"}
    for name in strays:
        (folder / name).write_bytes(b"no picture")
    (folder / "old").mkdir()
    imported = import_folder(folder, "face", Framing(64))
    assert len(imported.pictures) == 2
    assert {path.name for path in imported.skipped} == strays | {"old"}


@pytest.mark.parametrize("kept", [0, 80])
def test_a_broken_picture_is_refused_by_name(folder, kept):
    (folder / "a.png").write_bytes((folder / "z1.png").read_bytes()[:kept])
    with pytest.raises(StimulusError, match=r"a\.png: cannot be read"):
        first(folder)


def test_a_blank_picture_is_refused_by_name(folder):
    Image.new("L", (50, 50), 90).save(folder / "a.png")
    with pytest.raises(StimulusError, match=r"a\.png: the picture is blank"):
        first(folder)
