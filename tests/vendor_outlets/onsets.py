"""The two ways in which an imitated amplifier learns of a stimulus. Both work in threads of their own."""

import os
import threading
import time
from contextlib import suppress

import pylsl
import pylsl.util

HAS_PSEUDO_TERMINALS = hasattr(os, "openpty")


def open_trigger_box(amplifier):
    """Make a serial port whose bytes set the amplifier's trigger lines, and return its path."""
    import tty  # Windows has no such module.

    # The port's end stays open here, so that the box outlasts each program that uses it.
    box, port = os.openpty()
    tty.setraw(port)
    _in_background(_read_codes, box, amplifier)
    return os.ttyname(port)


def follow_markers(amplifier, stream_name):
    """Plant waves after the codes of every stream of that name, whenever one appears."""
    _in_background(_find_marker_streams, stream_name, amplifier)


def _in_background(function, *arguments):
    threading.Thread(target=function, args=arguments, daemon=True).start()


def _read_codes(box, amplifier):
    while codes := os.read(box, 256):
        moment = pylsl.local_clock()
        for code in codes:
            amplifier.set_lines(code, moment)


def _find_marker_streams(stream_name, amplifier):
    resolver = pylsl.ContinuousResolver("name", stream_name)
    followed = set()
    while True:
        for info in resolver.results():
            if info.uid() not in followed:
                followed.add(info.uid())
                _in_background(_read_markers, info, amplifier)
        time.sleep(0.05)


def _read_markers(info, amplifier):
    inlet = pylsl.StreamInlet(info, recover=False)
    with suppress(pylsl.util.LostError):
        while True:
            (text,), onset = inlet.pull_sample()
            if text.isdecimal():
                amplifier.show_stimulus(int(text), onset)
