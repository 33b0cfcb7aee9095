import threading
import time

import pytest

from facecar.task.frames import FrameClock, measure_refresh
from facecar.task.keys import KeyPress
from facecar.task.stage import StoppedError
from tests.model_screen import Screen


@pytest.mark.parametrize("hz", [59.94, 75, 144, 240])
def test_vsync_is_recognised_with_its_rate(hz):
    assert measure_refresh(Screen(hz, drawing_s=0.001).timebase) == pytest.approx(hz)


@pytest.mark.parametrize("drawing_s", [0.0002, 0.005, 1 / 60])
def test_steady_drawing_is_not_taken_for_vsync(drawing_s):
    assert measure_refresh(Screen(None, drawing_s).timebase) is None


@pytest.mark.parametrize(("hz", "frames"), [(60, 12), (120, 24), (144, 29), (None, 12)])
def test_200_ms_are_counted_in_frames(hz, frames):
    screen = Screen(hz)
    stage = screen.stage()
    onset = stage.show()
    stage.hold(0.2)
    assert stage.show() - onset == pytest.approx(frames / (hz or 60), abs=1e-4)
    assert (screen.flips, stage.frames.dropped) == (frames + 1, 0)


@pytest.mark.parametrize("hz", [60, None])
@pytest.mark.parametrize(("late_flip", "frames"), [(5, 12), (13, 14)])
def test_dropped_frames_are_counted_and_lengthen_the_image_only_at_its_end(hz, late_flip, frames):
    screen = Screen(hz)
    screen.stalls[late_flip] = 2 / 60
    stage = screen.stage()
    onset = stage.show()
    stage.hold(0.2)
    assert stage.show() - onset == pytest.approx(frames / 60, abs=1e-4)
    assert stage.frames.dropped == 2


def test_early_and_stray_keys_are_no_answer():
    screen = Screen(60)
    screen.keys = [KeyPress("j", 0.49), KeyPress("x", 0.6), KeyPress("j", 0.705), KeyPress("k", 0.701)]
    assert screen.stage().await_press(0.5, {"j", "k"}) == KeyPress("k", 0.701)


def test_escape_stops_a_wait_but_not_an_image():
    screen = Screen(60)
    screen.keys = [KeyPress("escape", 0.05)]
    stage = screen.stage()
    stage.show()
    stage.hold(0.2, stoppable=False)
    assert screen.flips == 12
    with pytest.raises(StoppedError):
        stage.await_press(0)


def test_other_threads_wait_until_a_frame_is_drawn():
    frames = FrameClock(Screen(0.1).timebase, 0.1, 0.1)
    other = threading.Thread(target=frames.await_idle)
    other.start()
    time.sleep(0.1)
    assert other.is_alive()
    for _ in range(50):
        frames.flip()
        other.join(0.1)
    assert not other.is_alive()
