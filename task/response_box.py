"""Answers from a response box on a serial port, stamped as they arrive."""

from collections import deque
from contextlib import suppress
from threading import Event as Flag
from threading import Thread

import serial

from facecar.acquisition import lsl
from facecar.task.errors import TaskError
from facecar.task.keys import KeyPress
from facecar.task.settings import ResponseBoxSettings
from facecar.task.stage import KeySource
from facecar.task.trigger_ports import serial_ports

_SILENCE_S = 0.25
_RETRY_S = 0.5
_START_STREAM = b"\xa0"
_STOP_STREAM = b"\x20"
_UNPLUGGED = "The response box is unplugged. Plug it into the same socket again."
_SILENT = "The response box sends nothing. Check its cable and its power."


class ResponseBox:
    """A thread reads the port, and opens it again when it has been unplugged."""

    def __init__(self, settings: ResponseBoxSettings) -> None:
        """Raise TaskError with the remedy if the port cannot be opened."""
        self.settings = settings
        self.trouble = ""
        """Why no answer can arrive, for as long as that is so."""
        self.unassigned: deque[str] = deque(maxlen=8)
        """The latest buttons that stand for no key, as the study file would name them."""
        self._keys = {settings.byte_of(button): key for key, button in settings.buttons.items()}
        self._presses: deque[KeyPress] = deque()
        self._down_bits = 0
        self._closing = Flag()
        try:
            port = self._open()
        except (OSError, ValueError) as error:
            raise TaskError(
                f'Cannot open the response box at "{settings.port}" ({error}). Ports found: {serial_ports()}. Plug it '
                "in, close other programs that use it, or change `port` under [response_box]. With an empty `port`, "
                "answers come from the keyboard."
            ) from error
        self._thread = Thread(target=self._listen, args=(port,), name="response box", daemon=True)
        self._thread.start()

    def presses(self) -> list[KeyPress]:
        return [self._presses.popleft() for _ in range(len(self._presses))]

    def is_down(self, name: str) -> bool:
        """A box that sends characters does not tell of releases, so its buttons never count as held."""
        return any(key == name and self._down_bits & bit for bit, key in self._keys.items())

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2 * _SILENCE_S)

    @property
    def _streams(self) -> bool:
        return self.settings.sends == "stream"

    def _open(self) -> serial.Serial:
        port = serial.Serial(
            self.settings.port, self.settings.baud, timeout=_SILENCE_S, write_timeout=_SILENCE_S, exclusive=True
        )
        # FTDI's adapters otherwise hold bytes back for up to 16 ms. Only Linux lets a program change that.
        with suppress(AttributeError, NotImplementedError, ValueError):
            port.set_low_latency_mode(True)
        return port

    def _listen(self, port: serial.Serial | None) -> None:
        while True:
            try:
                with port or self._open() as opened:
                    self._read_until_closed(opened)
                return
            except Exception:  # Besides OSError, a port that vanishes can raise termios.error.
                self.trouble = _UNPLUGGED
            port = None
            self._down_bits = 0
            if self._closing.wait(_RETRY_S):
                return

    def _read_until_closed(self, port: serial.Serial) -> None:
        if self._streams:
            port.write(_START_STREAM)
        while not self._closing.is_set():
            received = port.read(1)
            arrived = lsl.clock()
            if received:
                for byte in received + port.read(port.in_waiting):
                    self._decode(byte, arrived)
            if self._streams and not received:
                self.trouble = _SILENT
                port.write(_START_STREAM)  # A box that lost its power has forgotten to stream.
            else:
                self.trouble = ""
        if self._streams:
            port.write(_STOP_STREAM)

    def _decode(self, byte: int, arrived: float) -> None:
        if self.settings.sends == "characters":
            self._press(byte, f'"{chr(byte)}"' if byte < 128 and chr(byte).isalnum() else str(byte), arrived)
            return
        down_bits = byte ^ 0xFF if self.settings.sends == "cleared bits" else byte
        new_bits = down_bits & ~self._down_bits
        self._down_bits = down_bits
        for place in range(new_bits.bit_length()):
            if new_bits >> place & 1:
                self._press(1 << place, str(place + 1), arrived)

    def _press(self, signal: int, button: str, arrived: float) -> None:
        """Line ends, releases and a scanner's pulses are no answers, and must not dismiss a text either."""
        if signal in self._keys:
            self._presses.append(KeyPress(self._keys[signal], arrived))
        else:
            self.unassigned.append(button)


class BoxAndKeyboard:
    """The box gives the keys that it has buttons for, and the keyboard all others, such as Escape."""

    def __init__(self, box: ResponseBox, keyboard: KeySource) -> None:
        self._box = box
        self._keyboard = keyboard

    def presses(self) -> list[KeyPress]:
        typed = [press for press in self._keyboard.presses() if press.name not in self._box.settings.buttons]
        return typed + self._box.presses()
