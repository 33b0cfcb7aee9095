"""When a file last changed. Unlike its modification time, copying and editing programs do not set this back."""

import ctypes
import sys
from pathlib import Path

_FILE_BASIC_INFO = 0
_TICK_NS = 100
_TICKS_BEFORE_1970 = 116_444_736_000_000_000


class _BasicInfo(ctypes.Structure):
    _fields_ = (
        ("creation_time", ctypes.c_int64),
        ("access_time", ctypes.c_int64),
        ("write_time", ctypes.c_int64),
        ("change_time", ctypes.c_int64),
        ("attributes", ctypes.c_uint32),
    )


def change_time_ns(path: Path) -> int:
    """This is POSIX's ctime. On Windows, Python's `st_ctime` is the time of creation instead."""
    if sys.platform == "win32":
        import msvcrt

        info = _BasicInfo()
        with path.open("rb") as file:
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
            is_known = ctypes.windll.kernel32.GetFileInformationByHandleEx(
                handle, _FILE_BASIC_INFO, ctypes.byref(info), ctypes.sizeof(info)
            )
        if is_known and info.change_time:
            return int(info.change_time - _TICKS_BEFORE_1970) * _TICK_NS
        return path.stat().st_mtime_ns  # FAT and some network drives keep no such time.
    return path.stat().st_ctime_ns
