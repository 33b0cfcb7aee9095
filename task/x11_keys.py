"""Keys straight from the X server, with the server's own time to the millisecond."""

import struct
from collections.abc import Mapping

from Xlib import display
from Xlib.ext import ge, xinput

from facecar.acquisition import lsl
from facecar.task.keys import KeyPress

_WRAP_MS, _OLDEST_MS = 2**32, 600_000


class X11Keys:
    def __init__(self, names: Mapping[int, str]) -> None:
        """`names` is by X key code."""
        self._names, self._display = names, display.Display()
        self._down: set[int] = set()
        # From version 2.1 on, raw events come whichever window has the focus or has grabbed the keyboard.
        opcode = self._display.display.get_extension_major(xinput.extname)
        xinput.XIQueryVersion(display=self._display.display, opcode=opcode, major_version=2, minor_version=1)
        mask = xinput.RawKeyPressMask | xinput.RawKeyReleaseMask
        self._display.screen().root.xinput_select_events([(xinput.AllMasterDevices, mask)])
        self._display.sync()

    def presses(self) -> list[KeyPress]:
        presses = []
        while self._display.pending_events():
            event = self._display.next_event()
            if event.type != ge.GenericEventCode:
                continue
            _, time_ms, code = struct.unpack_from("=HII", event.data)
            if event.evtype == xinput.RawKeyRelease:
                self._down.discard(code)
            elif code not in self._down:
                self._down.add(code)
                presses.append(KeyPress(self._names.get(code, "unknown"), _to_lsl_clock(time_ms)))
        return presses

    def is_down(self, name: str) -> bool:
        state = self._display.query_keymap()
        return any(state[code // 8] >> code % 8 & 1 for code, known in self._names.items() if known == name)


def _to_lsl_clock(time_ms: int) -> float:
    """A local server counts on LSL's clock. Another computer's does not, and then the present must do."""
    now = lsl.clock()
    age_ms = (int(now * 1000) - time_ms) % _WRAP_MS
    return min(now, (int(now * 1000) - age_ms + 0.5) / 1000) if age_ms < _OLDEST_MS else now
