"""How a simulated participant responds to the pictures. The responses are invented, and are no model of emotion."""

import numpy as np

from facecar.acquisition.amplifier import Response
from facecar.acquisition.events import Event
from facecar.acquisition.sensors import PULSE, RESPIRATION, SKIN, TEMPERATURE
from facecar.acquisition.synthetic_body import Reflex
from facecar.acquisition.synthetic_eeg import Burst
from facecar.task.emotion import markers
from facecar.task.emotion.markers import CALM, NEGATIVE, POSITIVE
from facecar.task.emotion.settings import TaskSettings
from facecar.task.keys import KeyPress, Reaction, reaction_time_s
from facecar.task.markers import STIMULUS

_BURSTS = {
    CALM: ("alpha", (10, 12), 2.0, ("F3", "Fz", "F4")),
    POSITIVE: ("gamma", (30, 45), 1.0, ("P3", "P4", "O1", "O2")),
    NEGATIVE: ("theta", (4, 8), 2.5, ("P3", "Pz", "P4")),
}
_REFLEXES = {
    POSITIVE: {SKIN: 0.4, PULSE: 4.0, RESPIRATION: 0.2},
    NEGATIVE: {SKIN: 0.6, PULSE: -5.0, RESPIRATION: -0.15, TEMPERATURE: -0.05},
}
_FEELINGS = {CALM: (3.2, 1.6), POSITIVE: (4.3, 3.6), NEGATIVE: (1.6, 4.0)}
_RATING_SD, _MEDIAN_S = 0.7, 0.45


def responses(task: TaskSettings) -> list[Response]:
    seconds = task.pictures_s
    waves: list[tuple[str, Burst | Reflex]] = [
        *(
            (category, Burst(name, band, seconds, size, sites))
            for category, (name, band, size, sites) in _BURSTS.items()
        ),
        *((category, Reflex(*item, seconds)) for category, sizes in _REFLEXES.items() for item in sizes.items()),
    ]
    return [Response({"event": STIMULUS, "category": category}, wave) for category, wave in waves]


def simulated_answers(keys: tuple[str, ...], seed: int) -> Reaction:
    rng = np.random.default_rng([seed, 1])

    def react(event: Event) -> KeyPress | None:
        if event.name != markers.QUESTION:
            return None
        felt = rng.normal(
            _FEELINGS[event.details["category"]][markers.SCALES.index(event.details["scale"])], _RATING_SD
        )
        return KeyPress(keys[min(max(round(felt), 1), len(keys)) - 1], event.time + reaction_time_s(_MEDIAN_S, rng))

    return react
