"""Send marker codes to an amplifier's trigger input through a serial port."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

import serial
from serial.tools.list_ports import comports

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event
from facecar.acquisition.settings import TriggerSettings


class Triggers:
    """A failing port never stops the task, since the same codes go out over LSL."""

    def __init__(self, settings: TriggerSettings) -> None:
        try:
            # With any other timeout, pyserial reports a byte as failed if this process was merely held up after it.
            self._port = serial.Serial(settings.port, settings.baud, write_timeout=0, exclusive=True)
        except (OSError, ValueError) as error:
            ports = ", ".join(sorted(port.device for port in comports())) or "none"
            raise AcquisitionError(
                f'Cannot open the trigger port "{settings.port}" ({error}). Ports found: {ports}. Plug it in, close '
                "other programs that use it, or change `port` under [triggers]."
            ) from error
        self.sent = self.failed = 0
        self._pulse_s = settings.pulse_ms / 1000
        self._resetter = ThreadPoolExecutor(1)
        self._pulse: Future[None] = self._resetter.submit(self._end_pulse)

    def send(self, event: Event) -> None:
        if event.code is not None:
            self._pulse.result()  # A code that follows another at once would cut it short.
            if self._write(event.code):
                self.sent += 1
            else:
                self.failed += 1
            self._pulse = self._resetter.submit(self._end_pulse)

    def close(self) -> None:
        self._resetter.shutdown()
        self._port.close()

    def _end_pulse(self) -> None:
        if self._pulse_s:
            time.sleep(self._pulse_s)
            self._write(0)

    def _write(self, code: int) -> bool:
        try:
            return bool(self._port.write(bytes([code])))
        except OSError:
            return False
