"""The serial and parallel ports that trigger codes leave through."""

import ctypes
import os
import re
import sys
from typing import Any, Protocol

import serial
from serial.tools.list_ports import comports

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.settings import TriggerSettings

_USB_DELAY_S = 0.02
# A code can stand behind a zero and another code, and a byte takes ten bits.
_QUEUED_BITS = 30
_PARALLEL_ADDRESS = re.compile(r"0x[0-9a-f]{1,4}", re.IGNORECASE)
_PARALLEL_DEVICE = re.compile(r".*/parport\d+")


class Port(Protocol):
    can_block: bool
    """Whether `write` may wait for the device, so that the task must not call it."""
    drain_s: float
    """How long a byte may take to leave a healthy port."""

    def write(self, byte: int) -> bool:
        """Return whether the port took the byte."""

    def discard_unsent(self) -> int:
        """Throw away the bytes that the port took and still holds, and return how many there were."""

    def close(self) -> None: ...


def open_port(settings: TriggerSettings) -> Port:
    """Open the kind of port that its name stands for. Raise AcquisitionError with the remedy if that fails."""
    if re.fullmatch(r"lpt\d+:?", settings.port, re.IGNORECASE):
        raise AcquisitionError(
            f'The trigger port "{settings.port}" must be given by its address, such as "0x378". Device Manager shows '
            "it under the port's Resources. Change `port` under [triggers]."
        )
    if _PARALLEL_ADDRESS.fullmatch(settings.port) or _PARALLEL_DEVICE.fullmatch(settings.port):
        return ParallelPort(settings.port)
    return SerialPort(settings)


def serial_ports() -> str:
    """List this computer's serial ports, for a message."""
    return ", ".join(sorted(port.device for port in comports())) or "none"


class SerialPort:
    # Windows leaves it to each driver whether a write returns at once.
    can_block = sys.platform == "win32"

    def __init__(self, settings: TriggerSettings) -> None:
        self.drain_s = _USB_DELAY_S + _QUEUED_BITS / settings.baud
        try:
            self._serial = serial.Serial(settings.port, settings.baud, write_timeout=self.drain_s, exclusive=True)
        except (OSError, ValueError) as error:
            raise AcquisitionError(
                f'Cannot open the trigger port "{settings.port}" ({error}). Ports found: {serial_ports()}. Plug it in, '
                "close other programs that use it, or change `port` under [triggers]."
            ) from error

    def write(self, byte: int) -> bool:
        try:
            if self.can_block:
                return bool(self._serial.write(bytes([byte])))
            # The file is non-blocking. pyserial's own write would try again for as long as the port is full.
            return bool(os.write(self._serial.fileno(), bytes([byte])))
        except OSError:
            return False

    def discard_unsent(self) -> int:
        try:
            unsent = int(self._serial.out_waiting)
            if unsent:
                self._serial.reset_output_buffer()
        except Exception:  # An unplugged port raises OSError or termios.error, and its next write fails.
            return 0
        return unsent

    def close(self) -> None:
        self._serial.close()


class ParallelPort:
    """PsychoPy's driver, which sets the eight data lines at once and has no buffer to fill."""

    can_block = False
    drain_s = 0.0

    def __init__(self, name: str) -> None:
        _require_parallel_driver(name)
        from psychopy import parallel

        try:
            self._driver: Any = parallel.ParallelPort(int(name, 16) if sys.platform == "win32" else name)
            self._driver.setData(0)
            lines = self._driver.readData()
        except ImportError as error:
            raise AcquisitionError(
                f'The parallel port "{name}" needs the package pyparallel ({error}). Run start.py to install it.'
            ) from error
        except Exception as error:  # PsychoPy raises plain exceptions too.
            raise AcquisitionError(f'Cannot open the parallel port "{name}" ({error}). {_remedy()}') from error
        # Writing to an address without a port raises nothing. All its lines then read as high.
        if lines & 0xFF:
            raise AcquisitionError(f'No parallel port answers at "{name}". {_remedy()}')

    def write(self, byte: int) -> bool:
        try:
            self._driver.setData(byte)
        except OSError:
            return False
        return True

    def discard_unsent(self) -> int:
        return 0

    def close(self) -> None:
        self._driver = None  # The driver gives the port back when it is deleted.


def _require_parallel_driver(name: str) -> None:
    """Without a driver, PsychoPy gives no port or a dummy, and only logs a warning."""
    is_address = bool(_PARALLEL_ADDRESS.fullmatch(name))
    if sys.platform == "win32" and is_address:
        _require_inpout()
    elif sys.platform != "linux" or is_address:
        raise AcquisitionError(
            f'This system has no parallel port "{name}". Windows takes an address such as "0x378", Linux a device such '
            'as "/dev/parport0", and macOS neither. Change `port` under [triggers].'
        )


def _require_inpout() -> None:
    try:
        inpout = vars(ctypes)["windll"].inpoutx64
    except (OSError, AttributeError) as error:
        raise AcquisitionError(
            "The parallel port needs the driver inpoutx64.dll, which was not found. Get InpOut32 from its maker "
            "Highresolution Enterprises, run its InstallDriver.exe, and copy inpoutx64.dll to C:\\Windows\\System32."
        ) from error
    if not inpout.IsInpOutDriverOpen():
        raise AcquisitionError(
            "inpoutx64.dll was found, but its driver does not run, so no trigger would leave the parallel port. Run "
            "InpOut32's InstallDriver.exe as an administrator, and restart the computer."
        )
    # PsychoPy calls this same function, and combines its result with NumPy bytes, which refuse larger numbers.
    inpout.Inp32.restype = ctypes.c_ubyte


def _remedy() -> str:
    if sys.platform == "win32":
        return "Set `port` under [triggers] to the first address under the port's Resources in Device Manager."
    return "Run `sudo rmmod lp` and `sudo modprobe ppdev`, join the group lp, or change `port` under [triggers]."
