import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def headless_chromium():
    program = shutil.which("chromium") or pytest.skip(
        "The operator's view is tested in Chromium, which is not on PATH."
    )
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", *QUIET])
        yield chromium.new_context(viewport={"width": 1366, "height": 768})
        chromium.close()
