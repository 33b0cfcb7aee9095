"""The face/car vocabulary. The codes are those of the source data set."""

from typing import NamedTuple

CATEGORIES = ("face", "car")
SIDES = ("left", "right")


class Condition(NamedTuple):
    coherence: str
    cued: bool

    def __str__(self) -> str:
        return f"{self.coherence} coherence, {'cue' if self.cued else 'no cue'}"


CONDITIONS = {
    1: Condition("high", cued=True),
    2: Condition("high", cued=False),
    3: Condition("low", cued=True),
    4: Condition("low", cued=False),
}

MIXED = "mixed"
"""The category and the coherence of images that are half face and half car, and have no right answer."""
MIXED_CONDITIONS = {5: Condition(MIXED, cued=True), 6: Condition(MIXED, cued=False)}

CUE, FIXATION, ANSWER = "cue", "fixation", "answer"

CUE_CODES = {"left": 74, "right": 75, "both": 76}
FIXATION_CODE = 73
ANSWER_CODES = {"car": 5, "face": 6}


def image_code(condition: int, side: str) -> int:
    return 10 * condition + SIDES.index(side)
