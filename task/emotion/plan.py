"""Which pictures each trial shows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from facecar.task.dealing import deal
from facecar.task.emotion.markers import CATEGORIES
from facecar.task.emotion.settings import TaskSettings


@dataclass(frozen=True)
class Series:
    run: int
    number: int
    category: str
    files: tuple[str, ...]


def plan_runs(settings: TaskSettings, files: Mapping[str, Sequence[str]], seed: int) -> dict[int, list[Series]]:
    """The classes come in any order, which keeps a permutation test of them exact."""
    rngs = np.random.default_rng(seed).spawn(len(CATEGORIES))
    hands = [_hands(files[name], settings.pictures, rng) for name, rng in zip(CATEGORIES, rngs, strict=True)]
    return {
        run: [Series(run, one.number, CATEGORIES[one.stimulus - 1], next(hands[one.stimulus - 1])) for one in dealt]
        for run, dealt in deal(len(CATEGORIES), settings.repeats, settings.runs, seed).items()
    }


def _hands(files: Sequence[str], size: int, rng: np.random.Generator) -> Iterator[tuple[str, ...]]:
    """No picture comes again before all have come, and none twice in a trial."""
    deck: list[str] = []
    while True:
        if len(deck) < size:
            deck = deck + sorted((files[place] for place in rng.permutation(len(files))), key=deck.__contains__)
        yield tuple(deck[:size])
        deck = deck[size:]
