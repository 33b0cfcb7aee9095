"""How a simulated brain and a simulated hand respond to the face/car task."""

from collections.abc import Mapping

import numpy as np

from facecar.acquisition.amplifier import Response
from facecar.acquisition.events import Event
from facecar.acquisition.synthetic_eeg import OCCIPITOTEMPORAL, PARIETAL, Wave
from facecar.task.facecar.markers import MIXED
from facecar.task.keys import KeyPress, Reaction, reaction_time_s
from facecar.task.markers import STIMULUS

RESPONSES = (
    Response({"event": STIMULUS, "side": "left"}, Wave("P1", 100, 13, 5.0, ("O2", "PO4"))),
    Response({"event": STIMULUS, "side": "right"}, Wave("P1", 100, 13, 5.0, ("O1", "PO3"))),
    Response({"event": STIMULUS, "category": "face"}, Wave("N170", 170, 15, -12.0, OCCIPITOTEMPORAL)),
    Response({"event": STIMULUS, "category": "car"}, Wave("N170", 170, 15, -3.0, OCCIPITOTEMPORAL)),
    Response({"event": STIMULUS, "category": MIXED}, Wave("N170", 170, 15, -7.5, OCCIPITOTEMPORAL)),
    Response({"event": STIMULUS, "coherence": "high"}, Wave("P300", 400, 60, 9.0, PARIETAL)),
    Response({"event": STIMULUS, "coherence": "low"}, Wave("P300", 400, 60, 6.0, PARIETAL)),
)

# By condition: the chance of a right answer, and the median reaction time in seconds.
_PERFORMANCE = {1: (0.99, 0.43), 2: (0.96, 0.48), 3: (0.92, 0.52), 4: (0.86, 0.58), 5: (0.5, 0.6), 6: (0.5, 0.65)}


def simulated_answers(keys: Mapping[str, str], seed: int) -> Reaction:
    rng = np.random.default_rng(seed)

    def react(event: Event) -> KeyPress | None:
        if event.name != STIMULUS:
            return None
        accuracy, median_s = _PERFORMANCE[event.details["condition"]]
        right = keys.get(event.details["category"], keys["face"])
        wrong = next(key for key in keys.values() if key != right)
        delay_s = reaction_time_s(median_s, rng)
        return KeyPress(right if rng.random() < accuracy else wrong, event.time + delay_s)

    return react
