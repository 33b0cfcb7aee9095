from dataclasses import replace
from itertools import combinations, islice

import numpy as np
import pytest

from facecar.stimuli.rendering.builtin import PICTURE_COUNT, render_pictures
from facecar.stimuli.rendering.renderer import BACKGROUND, Material, render
from facecar.stimuli.rendering.shapes import Chart, Curve, Vectors, cone, ellipsoid
from facecar.stimuli.rendering.tracing import Camera, framed, normals, trace

SIZE = 64
CAMERA = Camera(reach=2, distance=10, half_width=2)


class Ball:
    def __init__(self, centre=(0, 0, 0), radius=1, tone=0.2):
        self.centre, self.radius, self.tone = centre, radius, tone

    def distance(self, p):
        return ellipsoid(p, self.centre, (self.radius,) * 3)

    def material(self, p):
        return Material(np.full_like(p.x, self.tone), sheen=np.zeros_like(p.x))

    def backdrop(self, camera, rays):
        return np.ones_like(rays.x)


def floats(*values):
    return np.array(values, dtype=np.float32)


def centre_of(weights):
    """Right and down from the middle, as shares of the frame."""
    rows, columns = (np.indices(weights.shape) + 0.5) / len(weights) - 0.5
    return np.average(columns, weights=weights), np.average(rows, weights=weights)


@pytest.fixture(scope="module")
def pictures():
    return list(render_pictures(SIZE))


@pytest.fixture(scope="module")
def stack(pictures):
    """Indexed by category, identity and view."""
    return np.array([picture.pixels for picture in pictures]).reshape(2, 6, 3, SIZE, SIZE)


def test_faces_come_before_cars_with_three_views_of_each_identity(pictures):
    assert len(pictures) == PICTURE_COUNT == 36
    assert [(picture.category, picture.source) for picture in pictures] == [
        (category, f"rendered {category} {number}, {view}")
        for category in ("face", "car")
        for number in range(1, 7)
        for view in ("left", "front", "right")
    ]


def test_pictures_are_greys_on_one_background(stack):
    assert stack.dtype == np.float64
    assert 0 <= stack.min() < stack.max() <= 1
    assert stack[..., [0, 0, -1, -1], [0, -1, 0, -1]] == pytest.approx(BACKGROUND)


def test_nothing_is_cut_off_by_the_frame(stack):
    for border in (stack[..., [0, -1], :], stack[..., [0, -1]]):
        assert np.abs(border - BACKGROUND).max() < 0.08


def test_rendering_again_gives_the_same_pixels(pictures):
    for first, second in zip(pictures, render_pictures(SIZE), strict=True):
        np.testing.assert_array_equal(first.pixels, second.pixels)


def test_all_pictures_differ_visibly(pictures):
    for first, second in combinations(pictures, 2):
        assert (first.pixels - second.pixels).std() > 0.04, (first.source, second.source)


def test_categories_are_alike_in_contrast_and_size(stack):
    faces, cars = stack.std(axis=(3, 4)).mean(axis=(1, 2))
    assert faces == pytest.approx(cars, rel=0.15)
    faces, cars = (np.abs(stack - BACKGROUND) > 0.005).mean(axis=(1, 2, 3, 4))
    assert faces == pytest.approx(cars, rel=0.15)
    assert min(faces, cars) > 0.35


def test_side_views_are_turned_opposite_ways(stack):
    for left, _, right in stack.reshape(12, 3, SIZE, SIZE):
        assert (left - right[:, ::-1]).std() < 0.7 * (left - right).std()


def test_faces_look_the_way_their_view_is_named(stack):
    for views in stack[0]:
        # The lit skin moves the way the head turns, and the dark hair the other way.
        left, front, right = (centre_of(pixels > 0.6)[0] - centre_of(pixels < 0.25)[0] for pixels in views)
        assert left + 0.03 < front < right - 0.03


def test_cars_point_the_way_their_view_is_named(stack):
    for views in stack[1]:
        # Seen from above, the near end is lower in the picture, so the roof lies towards the far end.
        roofs = [pixels[: SIZE * 3 // 8] > 0.55 for pixels in views]
        left, front, right = (np.nonzero(roof)[1].mean() for roof in roofs)
        assert left > front > right


@pytest.mark.parametrize("size", [32, 101, 300])
def test_any_size_shows_the_same_picture(pictures, size):
    (picture,) = islice(render_pictures(size), 1)
    assert picture.pixels.shape == (size, size)
    assert picture.pixels.mean() == pytest.approx(pictures[0].pixels.mean(), abs=0.005)


def test_traced_sphere_has_the_exact_outline_depth_and_normals():
    depth = trace(Ball().distance, CAMERA, 256).ravel()
    rays, hit = CAMERA.rays(256), np.isfinite(depth)
    closest = -10 * rays.z.astype(float)
    passes_by = np.sqrt(100 - closest**2)
    assert hit[passes_by < 0.995].all()
    assert not hit[passes_by > 1.005].any()

    inner = np.flatnonzero(passes_by < 0.9)
    assert depth[inner] == pytest.approx(closest[inner] - np.sqrt(1 - passes_by[inner] ** 2), abs=0.01)
    points = CAMERA.along(rays.pick(inner), depth[inner])
    np.testing.assert_allclose(normals(Ball().distance, points, 0.004), points, atol=0.01)


@pytest.mark.parametrize("yaw", [-30, 30])
def test_positive_yaw_turns_the_front_to_the_right(yaw):
    nose = Ball(centre=(0, 0, 1), radius=0.3)
    right, down = centre_of(np.isfinite(trace(nose.distance, replace(CAMERA, yaw_deg=yaw), 128)))
    assert (right, down) == pytest.approx((np.sign(yaw) * 0.137, 0), abs=0.005)


def test_framing_centres_and_zooms_to_the_share_unless_that_overflows():
    shape = Ball(centre=(0.6, -0.4, 0), radius=0.8).distance
    covered = np.isfinite(trace(shape, framed(shape, CAMERA, share=0.4, max_extent=0.9), 128))
    assert covered.mean() == pytest.approx(0.4, abs=0.02)
    assert centre_of(covered) == pytest.approx((0, 0), abs=0.015)
    covered = np.isfinite(trace(shape, framed(shape, CAMERA, share=0.9, max_extent=0.6), 128))
    assert covered.any(axis=0).mean() == pytest.approx(0.6, abs=0.03)


def test_sphere_is_lit_from_above_and_has_a_smooth_edge():
    pixels = render(Ball(), CAMERA, SIZE)
    assert pixels[22, 32] > 1.3 * pixels[44, 32]
    # The sphere is darker than 0.25 throughout, so these greys can only be partly covered pixels.
    assert ((pixels > 0.25) & (pixels < 0.45)).sum() > 40


def test_cone_tapers_between_its_ends():
    points = Vectors(floats(3, 3, 0), floats(0, 2, 7), floats(0, 0, 0))
    assert cone(points, (0, 0, 0), (0, 4, 0), (2, 1)) == pytest.approx([1, 1.5, 2])


def test_curve_passes_through_its_knots_and_is_level_beyond():
    curve = Curve([(0, 1), (1, 3), (2, 2)])
    assert curve(floats(-5, 0, 1, 2, 9)) == pytest.approx([1, 1, 3, 2, 2], abs=1e-3)


def test_chart_interpolates_and_holds_its_border():
    chart = Chart(np.array([[0, 1], [10, 11]]), origin=(1, -2), spacing=2)
    assert chart(floats(2, 1, 99), floats(-2, -1, 99)) == pytest.approx([0.5, 5, 11], abs=0.02)
