"""Find the stream to record."""

import time

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress, choices_for
from facecar.acquisition.connectors import likely_eeg
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.settings import AcquisitionSettings

# A second stream can take half a second longer to answer than the first.
_LISTEN_S = 1.0


def visible_streams() -> list[StreamAddress]:
    return sorted(map(lsl.address_of, lsl.library().resolve_streams(_LISTEN_S)), key=str)


def find_eeg(settings: AcquisitionSettings) -> StreamAddress:
    """Wait for the one stream that the settings describe. Several are refused rather than guessed among."""
    lsl.configure(settings)
    deadline = time.monotonic() + settings.wait_s
    while True:
        visible = visible_streams()
        matches = _candidates(visible, settings)
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise AcquisitionError(
                f"Found {len(matches)} EEG streams: {'; '.join(map(str, matches))}. "
                f"Set `stream` under [acquisition] in the study file to yours: {choices_for(matches)}."
            )
        if time.monotonic() > deadline:
            raise AcquisitionError(_nothing_found(settings, visible))


def _candidates(visible: list[StreamAddress], settings: AcquisitionSettings) -> list[StreamAddress]:
    if settings.stream:
        # Some connectors give the EEG's name or source id to its markers and its sensors too.
        named = [stream for stream in visible if stream.answers_to(settings.stream)]
        return likely_eeg(named) or named
    return likely_eeg([stream for stream in visible if not any(map(stream.answers_to, settings.further_streams))])


def _nothing_found(settings: AcquisitionSettings, visible: list[StreamAddress]) -> str:
    what = f'stream "{settings.stream}"' if settings.stream else "EEG stream"
    places = lsl.configuration().places
    lab_file = f" {lsl.describe_configuration()} The amplifier's software must use the same session and ports."
    seen = f" Other streams seen: {'; '.join(map(str, visible))}." if visible else ""
    return (
        f"No {what} found on {' or '.join(places)} within {settings.wait_s:g} s.{seen}"
        f"{lab_file if lsl.describe_configuration() else ''} "
        "Start the LSL output of the amplifier's software. If that runs on another computer, set "
        'hosts = ["its-name"] or discovery = "network" under [acquisition] in the study file, and let LSL '
        "through both firewalls. To try without an amplifier, add --simulate."
    )
