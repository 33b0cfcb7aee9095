"""The only door to liblsl, so that no process uses it before it is configured."""

import ctypes
import os
from typing import Any

import numpy as np
import pylsl
from pylsl.lib import lib

from facecar.acquisition import lsl_configuration
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.lsl_configuration import Configuration
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.stream_header import NUMBER_FORMATS
from facecar.acquisition.xdf import Block

_FORMAT_LETTERS = {"int8": "c", "int16": "s", "int32": "i", "int64": "l", "float32": "f", "double64": "d"}
_time_correction = lib["lsl_time_correction_ex"]
_time_correction.restype = ctypes.c_double

_configuration: Configuration | None = None
_settings: AcquisitionSettings | None = None


def configuration_text(settings: AcquisitionSettings) -> str:
    """Give what liblsl is told where the lab has no configuration of its own."""
    return lsl_configuration.combined(settings, None).text


def configure(settings: AcquisitionSettings) -> None:
    """Set how this process and its workers look for streams: by the lab's own file, if any, and by these settings."""
    global _settings
    if _configuration is None:
        _settings = settings
        adopt(lsl_configuration.combined(settings, lsl_configuration.find_lab_file(os.environ)))
    elif _settings and (_settings.discovery, _settings.hosts) != (settings.discovery, settings.hosts):
        raise AcquisitionError("LSL is already running with other discovery settings. Start facecar again.")


def configure_for_rehearsal() -> None:
    """Keep to this computer, whatever the lab's file says, since a rehearsal's streams are all facecar's own."""
    global _settings
    if _configuration is None:
        _settings = AcquisitionSettings()
        adopt(lsl_configuration.combined(_settings, None))


def adopt(configuration: Configuration) -> None:
    """Hand liblsl a configuration, such as that of a worker's starter. It reads that once, at its first use."""
    global _configuration
    if _configuration is None:
        pylsl.set_config_content(configuration.text)
        _configuration = configuration


def configuration() -> Configuration:
    """Give the one in force, which is that of the default settings unless `configure` came first."""
    if _configuration is None:
        configure(AcquisitionSettings())
    assert _configuration is not None
    return _configuration


def configuration_so_far() -> Configuration | None:
    return _configuration


def describe_configuration() -> str:
    """Say which file of the lab's is in force, and what follows from it. Empty if there is none."""
    return configuration().description


def library() -> Any:
    """Give pylsl, once it is configured."""
    configuration()
    return pylsl


def clock() -> float:
    """Seconds on the monotonic clock that stamps everything recorded."""
    return float(library().local_clock())


def address_of(info: Any) -> StreamAddress:
    """Identify any stream that was found, also one whose names are no UTF-8, which pylsl would raise for."""
    getters = (lib.lsl_get_uid, lib.lsl_get_name, lib.lsl_get_type, lib.lsl_get_hostname, lib.lsl_get_source_id)
    return StreamAddress(*(_decoded(getter(info.obj)) for getter in getters))


def xml_of(info: Any) -> str:
    """Give a stream's description, likewise."""
    return _decoded(lib.lsl_get_xml(info.obj) or b"")


def measured_offset(inlet: Any) -> tuple[float, float] | None:
    """Give the sender's time of the latest measurement of its clock, which pylsl does not, and what to add to it."""
    sender_time = ctypes.c_double()
    uncertainty = ctypes.c_double()
    error = ctypes.c_int32()
    results = ctypes.byref(sender_time), ctypes.byref(uncertainty)
    offset = _time_correction(inlet.obj, *results, ctypes.c_double(0.0), ctypes.byref(error))
    return None if error.value else (sender_time.value, offset)


def _decoded(text: bytes) -> str:
    """Programs on Windows often write "µV" or a name in their own code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


class NumberPuller:
    """Takes an inlet's numbers from liblsl itself, always into the same buffers.

    pylsl refuses int64 on Windows, although liblsl has it, and prepares buffers and arguments anew for each pull.
    """

    def __init__(self, inlet: Any, sample_format: str, channels: int, most_samples: int) -> None:
        self._inlet = inlet  # liblsl's inlet lives only as long as pylsl's does.
        self._channels = channels
        self._stamps = np.empty(most_samples)
        self._values = np.empty((most_samples, channels), NUMBER_FORMATS[sample_format])
        self._error = ctypes.c_int32()
        self._pull = lib[f"lsl_pull_chunk_{_FORMAT_LETTERS[sample_format]}"]
        self._pull.restype = ctypes.c_ulong
        self._arguments = (
            inlet.obj,
            ctypes.c_void_p(self._values.ctypes.data),
            ctypes.c_void_p(self._stamps.ctypes.data),
            ctypes.c_ulong(self._values.size),
            ctypes.c_ulong(most_samples),
            ctypes.c_double(0.0),
            ctypes.byref(self._error),
        )

    def __call__(self) -> Block:
        """Give what has arrived, without waiting. It holds until the next call. Raises as pylsl does."""
        count = self._pull(*self._arguments) // self._channels
        if self._error.value:
            pylsl.util.handle_error(self._error.value)
        return self._stamps[:count], self._values[:count]
