"""Whether the stimuli are as they were made, and the recording has room."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from facecar.acquisition.stream_header import NUMBER_FORMATS, StreamHeader
from facecar.checks.findings import Finding, Overridable, failed, passed
from facecar.design import paradigm_of
from facecar.errors import UsageError
from facecar.stimuli.errors import StimulusError
from facecar.study import Study

# Several times a sitting, since pauses and breaks are recorded too.
_NEEDED_MINUTES = 60
_STAMP_BYTES = 9


def check_stimuli(study: Study) -> Finding:
    try:
        return paradigm_of(study).check_stimuli()
    except (StimulusError, UsageError) as error:
        return failed("stimuli", str(error))


def bytes_per_minute(header: StreamHeader, rate: float) -> float:
    sample_bytes = len(header.channels) * np.dtype(NUMBER_FORMATS[header.sample_format]).itemsize + _STAMP_BYTES
    return 60 * max(rate, 1) * sample_bytes


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(_nearest_existing(folder)).free


def check_disk(folder: Path, per_minute: float) -> Finding:
    try:
        tempfile.TemporaryFile(dir=_nearest_existing(folder)).close()
    except OSError as error:
        return failed(Overridable.DISK, f"{folder} cannot be written ({error.strerror}).", "Change its permissions.")
    free = free_bytes(folder)
    minutes = free / per_minute
    room = f"{minutes / 60:,.0f} hours" if minutes > 180 else f"{minutes:.0f} minutes"
    text = f"{free / 1e9:,.2f} GB are free, enough for {room} of this stream."
    if minutes >= _NEEDED_MINUTES:
        return passed(Overridable.DISK, text)
    short = (_NEEDED_MINUTES * per_minute - free) / 1e6
    return failed(Overridable.DISK, text, f"Free {short:,.0f} MB more, to have room for {_NEEDED_MINUTES} minutes.")


def _nearest_existing(folder: Path) -> Path:
    return next(one for one in (folder, *folder.absolute().parents) if one.exists())
