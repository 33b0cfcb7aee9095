"""The sound device. One stream stays open for the whole sitting, so that no sound waits for it to start."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from facecar.acquisition import lsl
from facecar.stimuli.sounds import Samples
from facecar.task.errors import TaskError
from facecar.task.mixer import Mixer, Sound
from facecar.task.settings import SoundSettings
from facecar.task.sound_devices import WASAPI, Output, candidates, names_to_choose, stereo_outputs

_SILENT_RATE_HZ = 48_000


@dataclass(frozen=True)
class Speaker:
    name: str
    mixer: Mixer
    buffer_s: float


class _SilentMixer(Mixer):
    def __init__(self, clock: Callable[[], float]) -> None:
        super().__init__(_SILENT_RATE_HZ)
        self._clock = clock

    def play(self, samples: Samples, due: float) -> Sound:
        return Sound(samples, due, max(due, self._clock()))

    def was_whole(self, sound: Sound) -> bool:
        return True


def silent_speaker(clock: Callable[[], float] = lsl.clock) -> Speaker:
    """For rehearsals on a computer without sound."""
    return Speaker("none", _SilentMixer(clock), 0.0)


@contextmanager
def open_speaker(settings: SoundSettings) -> Iterator[Speaker]:
    try:
        import sounddevice  # It loads PortAudio, and looks for devices.
    except OSError as error:
        raise TaskError(f"Sound needs the PortAudio library ({error}). Install the package libportaudio2.") from error

    outputs = stereo_outputs(sounddevice.query_devices(), sounddevice.query_hostapis())
    try:
        speaker, stream = _start_first(sounddevice, candidates(outputs, settings.device), settings.buffer_s)
    except (ValueError, sounddevice.PortAudioError) as error:
        names = [f'"{name}"' for name in names_to_choose(outputs)]
        remedy = f"Set `device` under [sound] to one of {', '.join(names)}." if names else "Plug the headphones in."
        raise TaskError(f"No stereo sound device could be opened ({' '.join(str(error).split())}). {remedy}") from error
    with closing(stream):
        yield speaker


def _start_first(sounddevice: Any, outputs: Sequence[Output], buffer_s: float) -> tuple[Speaker, Any]:
    """Start a stream on the first output that takes one. If none does, raise the last one's error."""
    for output in outputs[:-1]:
        with suppress(sounddevice.PortAudioError):
            return _start(sounddevice, output, buffer_s)
    return _start(sounddevice, outputs[-1], buffer_s)


def _start(sounddevice: Any, output: Output, buffer_s: float) -> tuple[Speaker, Any]:
    mixer = Mixer(output.rate_hz)

    def fill(block: Samples, _: int, times: Any, status: Any) -> None:
        # Some drivers give no times.
        ahead_s = times.outputBufferDacTime - times.currentTime
        mixer.fill(block, lsl.clock() + (ahead_s if 0 < ahead_s < 2 else speaker.buffer_s), status.output_underflow)

    # Without conversion, WASAPI refuses stereo on a device that is set to surround sound.
    conversion = sounddevice.WasapiSettings(auto_convert=True) if output.host_api == WASAPI else None
    stream = sounddevice.OutputStream(
        mixer.rate,
        device=output.index,
        channels=2,
        dtype="float32",
        latency=buffer_s,
        extra_settings=conversion,
        callback=fill,
    )
    speaker = Speaker(output.full_name, mixer, stream.latency)
    try:
        stream.start()
    except sounddevice.PortAudioError:
        stream.close()
        raise
    return speaker, stream
