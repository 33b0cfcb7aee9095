import os
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import pytest
from hypothesis import settings

from facecar import linux_packages
from facecar.acquisition import lsl
from facecar.acquisition.settings import AcquisitionSettings
from facecar.display import start_xvfb
from tests.studies import SCREEN_PX

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
mne.set_log_level("error")


def pytest_configure(config):
    """Confine LSL to this machine, here and in every process that a test starts."""
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    file = Path(folder.name) / "lsl_api.cfg"
    file.write_text(lsl.configuration_text(AcquisitionSettings()))
    os.environ["LSLAPICFG"] = str(file)
    lsl.library()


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
    """Start processes that end with the test."""
    started = []

    def start(*command, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        started.append(subprocess.Popen([str(part) for part in command], **pipes, **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
