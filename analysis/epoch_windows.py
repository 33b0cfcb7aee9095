"""Fit the analysis's windows into epochs that were cut elsewhere."""

from collections.abc import Iterable

from facecar.analysis.errors import AnalysisError
from facecar.analysis.recording import Recording
from facecar.analysis.settings import AnalysisSettings

Window = tuple[float, float]
"""A start and an end, in seconds from the stimulus."""

_SHORTEST_S = 0.0299
_WINDOWS = (
    *("epochs.window_s", "epochs.baseline_s", "epochs.blink_window_s"),
    *("erp.n170_s", "erp.search_s", "erp.p300_s", "erp.cluster_s", "features.window_s", "decoding.window_s"),
)


def covered_window(recordings: Iterable[Recording]) -> Window | None:
    """Find what all files of epochs cover, after the screen's lag. Continuous recordings cover any window."""
    windows = []
    for recording in recordings:
        if recording.epoch_window_s:
            first, last = recording.epoch_window_s
            rate = recording.account.rate
            lag_s = round(recording.lag.median_ms / 1000 * rate) / rate if recording.lag else 0.0
            windows.append((first - lag_s, last - lag_s))
    return common_window(windows)


def common_window(windows: Iterable[Window | None]) -> Window | None:
    """Find the span that all windows share. None stands for no limit."""
    known = [window for window in windows if window]
    return (max(start for start, _ in known), min(end for _, end in known)) if known else None


def fitted_settings(settings: AnalysisSettings, covered: Window | None) -> tuple[AnalysisSettings, list[str]]:
    """Cut each window down to what the epochs cover, and say which were. A P300 beyond them is not measured."""
    changes = []
    for name in _WINDOWS if covered else ():
        section_name, setting = name.split(".")
        if section_name in settings.unused:
            continue
        section = getattr(settings, section_name)
        wanted = getattr(section, setting)
        fitted = common_window([wanted, covered])
        assert fitted
        update: dict[str, object] = {setting: fitted}
        if fitted[1] - fitted[0] >= _SHORTEST_S:
            changes += [f"{name} to {_in_ms(fitted)}"] if fitted != wanted else []
        elif name == "erp.p300_s" and settings.erp.compare != "P300":
            update = {"p300_channels": ()}
        else:
            raise AnalysisError(
                f"The files' epochs cover {_in_ms(covered)}, which leaves nothing of {name}, {_in_ms(wanted)}. Move "
                "that window under [analysis], or give the continuous recordings."
            )
        settings = settings.model_copy(update={section_name: section.model_copy(update=update)})
    return settings, [f"To fit the files' epochs, windows were cut: {'; '.join(changes)}."] if changes else []


def _in_ms(window: Window | None) -> str:
    return " to ".join(f"{time * 1000:.0f}".replace("-", "−") for time in window or ()) + " ms"
