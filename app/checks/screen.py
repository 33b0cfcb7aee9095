"""Whether the screen can show the task as designed."""

from collections.abc import Iterator
from typing import Any

from facecar.checks.findings import Finding, Overridable, failed, noted, passed
from facecar.scaling import is_retina, screen_pixels
from facecar.task.frames import rates_agree
from facecar.task.geometry import Geometry


def check_refresh(stated_hz: float, measured_hz: float | None, is_rehearsal: bool) -> Iterator[Finding]:
    """A rehearsal runs on whatever screen is at hand."""

    def problem(name: str, text: str, remedy: str) -> Finding:
        return noted(name, text) if is_rehearsal else failed(name, text, remedy)

    if measured_hz is None:
        yield problem(
            Overridable.VSYNC,
            "The screen does not wait for its refresh, so a timer paces the frames and onsets may be a frame off.",
            "Turn on vertical sync in the graphics driver, and use neither a remote desktop nor a mirrored screen.",
        )
        return
    yield passed(Overridable.VSYNC, "Frames wait for the screen's refresh.")
    if rates_agree(measured_hz, stated_hz):
        yield passed(Overridable.REFRESH, f"{measured_hz:.2f} Hz.")
    else:
        yield problem(
            Overridable.REFRESH,
            f"The screen refreshes at {measured_hz:.1f} Hz, but the study file says {stated_hz:g} Hz.",
            "Change the screen's rate, or `refresh_hz` under [monitor].",
        )


def check_scaling(window: Any, is_rehearsal: bool) -> Iterator[Finding]:
    """Tell whether the system resamples what the PsychoPy window draws, which would blur the images."""
    if is_retina(window):
        yield noted(
            Overridable.SCALING,
            "On a Retina screen, macOS resamples the picture unless the resolution under Displays is exactly half "
            "the panel's. facecar cannot tell whether it is.",
        )
    pixels = screen_pixels(window)
    if pixels is None:
        return
    drawn = "{} × {}".format(*pixels.drawn)
    shown = "{} × {}".format(*pixels.shown)
    if pixels.drawn == pixels.shown:
        yield passed(Overridable.SCALING, f"Windows shows the screen's {shown} pixels as they are drawn.")
        return
    text = f"Display scaling stretches {drawn} pixels to {shown}, which blurs the images."
    remedy = (
        "In Windows' display settings, set this screen's scale to 100%. Or turn off the high DPI override in "
        "python.exe's Properties, under Compatibility."
    )
    yield noted(Overridable.SCALING, text) if is_rehearsal else failed(Overridable.SCALING, text, remedy)


def check_fit(geometry: Geometry, centre_deg: float, width_deg: float, aspect: float = 1.0) -> Finding:
    (centre, width), monitor = geometry.span(centre_deg, width_deg), geometry.monitor
    height = width / aspect
    numbers = (
        f"reaches {geometry.degrees(centre + width / 2):.1f}° sideways and {geometry.degrees(height / 2):.1f}° up; "
        f"a screen {monitor.width_cm:g} cm wide at {monitor.distance_cm:g} cm ends at "
        f"{geometry.degrees(geometry.width_px / 2):.1f}° and {geometry.degrees(geometry.height_px / 2):.1f}°."
    )
    if centre + width / 2 <= geometry.width_px / 2 and height <= geometry.height_px:
        return passed(Overridable.FIT, f"The image {numbers}")
    return failed(
        Overridable.FIT,
        f"The image does not fit the screen. It {numbers}",
        "Seat the participant closer or use a larger screen, and enter the new lengths under [monitor].",
    )
