"""The lag that the timing check measured, kept with the set-up that it holds for."""

from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from facecar.analysis.photodiode import Lag
from facecar.analysis.text import encoding_of
from facecar.checks.findings import noted, passed
from facecar.sitting.rig import Rig


class StoredLag(BaseModel, frozen=True):
    format_version: Literal[1] = 1
    lag: Lag
    measured_on: date
    recording: str
    simulated: bool
    setup: dict[str, str | float]


def timing_folder(rig: Rig) -> Path:
    """A simulated lag never reaches a real sitting."""
    return rig.study.folder / ("timing-simulated" if rig.simulated else "timing")


def store_lag(rig: Rig, lag: Lag, recording: Path) -> Path:
    stored = StoredLag(
        lag=lag, measured_on=date.today(), recording=recording.name, simulated=rig.simulated, setup=_setup(rig)
    )
    path = timing_folder(rig) / "lag.json"
    path.write_text(stored.model_dump_json(indent=2), encoding="utf-8")
    return path


def check_stored_lag(rig: Rig) -> Lag | None:
    """None if there is none that holds for this set-up."""
    if not rig.needs.outermost_deg:
        return None  # The screen's lag says nothing of a sound's.
    path, lag = timing_folder(rig) / "lag.json", None
    try:
        data = path.read_bytes()
        stored = StoredLag.model_validate_json(data.decode(encoding_of(data)))
    except FileNotFoundError:
        finding = noted("lag", "The screen's lag was never measured. With a photodiode, `facecar timing` does that.")
    except (ValidationError, UnicodeError):
        finding = noted(
            "lag", f"{path.name} is damaged or a newer facecar's, so no lag is applied. Run `facecar timing` again."
        )
    else:
        if changed := [name for name, value in _setup(rig).items() if stored.setup.get(name) != value]:
            text = f"The stored lag is not applied, as this has changed since: {', '.join(changed)}."
            finding = noted("lag", f"{text} Run `facecar timing` again.")
        else:
            lag, finding = stored.lag, passed("lag", f"{stored.lag}, measured on {stored.measured_on}.")
    rig.checklist.add([finding])
    return lag


def _setup(rig: Rig) -> dict[str, str | float]:
    monitor, header = rig.study.settings.monitor, rig.heard.header
    return {
        "amplifier": header.name,
        "sampling rate": header.nominal_rate,
        "screen": monitor.screen,
        "refresh rate": monitor.refresh_hz,
        "window": "full screen" if monitor.fullscreen else "window",
    }
