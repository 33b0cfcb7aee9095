"""Choosing the headphones, from a made-up list in the form that PortAudio gives on Windows."""

import sys
from types import SimpleNamespace

import pytest

from facecar.task.errors import TaskError
from facecar.task.settings import SoundSettings
from facecar.task.speaker import open_speaker

HEADPHONES = "Headphones (Realtek High Definition Audio)"
SPEAKERS = "Speakers (Realtek High Definition Audio)"
NAMES = {
    "MME": ["Microsoft Sound Mapper - Output", SPEAKERS[:31], HEADPHONES[:31]],
    "Windows DirectSound": ["Primary Sound Driver", SPEAKERS, HEADPHONES],
    "Windows WASAPI": [HEADPHONES, SPEAKERS],
    "Windows WDM-KS": ["Headphones (Realtek HD Audio 2nd output)", "Headphones ()"],
}
DEFAULTS = {"MME": 1, "Windows DirectSound": 3, "Windows WASAPI": 7, "Windows WDM-KS": 8}


class PortAudioError(Exception):
    pass


@pytest.fixture
def portaudio(monkeypatch):
    """It stands in for sounddevice. `opened` lists the streams' options, and the `busy` devices refuse."""

    def open_stream(rate, **options):
        if options["device"] in library.busy:
            raise PortAudioError("Device unavailable")
        library.opened.append(options)
        return SimpleNamespace(latency=0.1, start=lambda: None, close=lambda: None)

    listed = [(api, name) for api, names in enumerate(NAMES.values()) for name in names]
    devices = [
        {"index": index, "name": name, "hostapi": api, "max_output_channels": 2, "default_samplerate": 48_000}
        for index, (api, name) in enumerate(listed)
    ]
    devices.append(devices[6] | {"index": 10, "name": "Headphones' microphone", "max_output_channels": 0})
    library = SimpleNamespace(
        query_devices=lambda: devices,
        query_hostapis=lambda: [{"name": name, "default_output_device": index} for name, index in DEFAULTS.items()],
        OutputStream=open_stream,
        WasapiSettings=dict,
        PortAudioError=PortAudioError,
        opened=[],
        busy=[],
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    return library


@pytest.mark.parametrize(
    ("wanted", "busy", "index", "name"),
    [
        ("headphones", [], 6, f"{HEADPHONES}, Windows WASAPI"),
        (HEADPHONES, [], 6, f"{HEADPHONES}, Windows WASAPI"),
        (HEADPHONES[:31], [], 6, f"{HEADPHONES}, Windows WASAPI"),
        ("", [], 7, f"{SPEAKERS}, Windows WASAPI"),
        ("Headphones MME", [], 2, f"{HEADPHONES[:31]}, MME"),
        ("headphones", [6], 5, f"{HEADPHONES}, Windows DirectSound"),
    ],
)
def test_a_device_is_opened_through_the_quickest_host_api_that_takes_it(portaudio, wanted, busy, index, name):
    portaudio.busy = busy
    with open_speaker(SoundSettings(device=wanted)) as speaker:
        assert speaker.name == name
    (options,) = portaudio.opened
    assert options["device"] == index
    assert options["extra_settings"] == ({"auto_convert": True} if "WASAPI" in name else None)


@pytest.mark.parametrize(
    ("wanted", "busy", "cause"),
    [
        ("Realtek", [], '2 are called "Realtek"'),
        ("USB", [], 'none is called "USB"'),
        ("head", [2, 5, 6], "unavailable"),
    ],
)
def test_no_other_device_is_taken_instead_and_each_is_offered_once(portaudio, wanted, busy, cause):
    portaudio.busy = busy
    with pytest.raises(TaskError, match=cause) as caught, open_speaker(SoundSettings(device=wanted)):
        pass
    assert str(caught.value).endswith(f'one of "{HEADPHONES}", "{SPEAKERS}".')
    assert portaudio.opened == []
