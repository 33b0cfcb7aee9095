"""A pseudo-terminal that stands in for a response box, and can be unplugged."""

import os
from contextlib import contextmanager, suppress

import pytest


class ModelBox:
    """As with a USB adapter, the port's name is gone while it is unplugged and is the same afterwards."""

    def __init__(self, link):
        self._link = link
        self._ends = ()
        self.port = str(link)

    def plug_in(self):
        self._ends = os.openpty()
        os.set_blocking(self._ends[0], False)
        self._link.symlink_to(os.ttyname(self._ends[1]))

    def unplug(self):
        self._link.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def send(self, data):
        os.write(self._ends[0], data)

    def received(self):
        with suppress(BlockingIOError):
            return os.read(self._ends[0], 4096)
        return b""


@contextmanager
def model_box(folder):
    if not hasattr(os, "openpty"):
        pytest.skip("The box is a pseudo-terminal, which Windows lacks.")
    box = ModelBox(folder / "box")
    box.plug_in()
    try:
        yield box
    finally:
        box.unplug()
