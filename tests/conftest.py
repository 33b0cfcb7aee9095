import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import mne
import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from facecar import linux_packages
from facecar.display import start_xvfb
from tests.browser import headless_chromium
from tests.processes import confine_lsl, spawning
from tests.studies import SCREEN_PX

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Hypothesis also draws constants from whichever of our modules are loaded, so examples would depend on earlier tests.
pytest.MonkeyPatch().setattr(providers, "_get_local_constants", providers.Constants)
mne.set_log_level("error")


# Tests in real time mostly wait. They run in two lanes, and the others take the processor time that is left.
# Some in acquisition wait for a listener, so they share a lane with the standalone test that listens to every stream.
LANES = {
    "recording": "acquisition/ app/test_standalone app/test_faults app/test_view app/test_timing app/test_checks "
    "app/test_participants app/flow/ app/rigs/test_rig vendor_outlets/",
    "sittings": "task/ app/test_demo app/test_sitting app/test_live app/test_oddball app/test_emotion app/devices/ "
    "app/rigs/test_connectors app/test_scaling app/test_windows",
}


def lane_of(item):
    file = item.path.relative_to(Path(__file__).parent).as_posix()
    return next((lane for lane, starts in LANES.items() if file.startswith(tuple(starts.split()))), None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in filter(lane_of, items):
        item.add_marker(pytest.mark.xdist_group(lane_of(item)))


def pytest_runtest_setup(item):
    """The lanes are the largest groups, so they are handed out first, and never to a worker that has stepped back."""
    if hasattr(item.config, "workerinput") and hasattr(os, "setpriority") and not lane_of(item):
        os.setpriority(os.PRIO_PROCESS, 0, 19)


def pytest_configure(config):
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    confine_lsl(Path(folder.name))
    for variable in ("XDG_STATE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        os.environ[variable] = folder.name  # For the key that signs the cache.
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # Tests of several jobs ask for them.
    os.environ["OMP_NUM_THREADS"] = "1"  # Tests run at once, and spinning BLAS threads would starve a sitting.


@pytest.fixture(scope="session")
def public_data(pytestconfig):
    folder = Path(os.environ.get("FACECAR_TEST_DATA", pytestconfig.rootpath.parent / "shared" / "data"))
    if not folder.is_dir():
        give_up = pytest.fail if os.environ.get("FACECAR_REQUIRE_TEST_DATA") else pytest.skip
        give_up(f"The public recordings are not in {folder}. Set FACECAR_TEST_DATA to their folder.")
    return folder


@pytest.fixture
def screen():
    """The name of a virtual display of the test's own."""
    if sys.platform != "linux":
        pytest.skip("Screenshots and key presses need Xvfb and xdotool, which only Linux has.")
    if needs := linux_packages.missing(for_tests=True):
        pytest.fail(linux_packages.advice(needs))
    server, name = start_xvfb(SCREEN_PX, "-noreset")
    yield name
    server.terminate()
    server.wait()


@pytest.fixture
def spawn():
    with spawning() as start:
        yield start


@pytest.fixture
def browser():
    with headless_chromium() as context:
        yield context


@pytest.fixture
def unshare():
    """The start of a command that runs in namespaces of its own."""

    def prefix(*options):
        command = ["unshare", "--map-root-user", *options]
        if not shutil.which("unshare") or subprocess.run([*command, "true"], capture_output=True).returncode:
            pytest.skip("This machine does not allow namespaces.")
        return command

    return prefix


@pytest.fixture
def trigger_box():
    """A pseudo-terminal: its `port`, and the bytes that it has `received`."""
    box, port = pytest.importorskip("pty", reason="Windows has no pseudo-terminals.").openpty()
    os.set_blocking(box, False)
    yield SimpleNamespace(port=os.ttyname(port), received=lambda: time.sleep(0.1) or list(os.read(box, 4096)))
    os.close(box)
    os.close(port)
