"""Which trials a participant gets, in which order, and with which keys."""

from dataclasses import dataclass, replace
from itertools import cycle, islice, product

import numpy as np

from facecar.task.errors import TaskError
from facecar.task.facecar.markers import CATEGORIES, CONDITIONS, MIXED, MIXED_CONDITIONS, SIDES
from facecar.task.facecar.settings import TaskSettings
from facecar.task.markers import PRACTICE_RUN

# Each pair holds both coherences and both kinds of cue, so that a short run is not all of one sort.
_DEALING_ORDER = (1, 4, 2, 3)
_ALL_CONDITIONS = CONDITIONS | MIXED_CONDITIONS


@dataclass(frozen=True)
class Trial:
    run: int
    number: int
    condition: int
    category: str
    picture: int
    side: str
    pause_s: float
    """After the answer. At a fixed pace, from the image's end to the next cue."""

    @property
    def coherence(self) -> str:
        return _ALL_CONDITIONS[self.condition].coherence

    @property
    def cue(self) -> str:
        return self.side if _ALL_CONDITIONS[self.condition].cued else "both"


@dataclass(frozen=True)
class _Card:
    condition: int
    category: str
    picture: int
    side: int


def plan_runs(settings: TaskSettings, pictures: int, seed: int, mixed: bool = False) -> dict[int, list[Trial]]:
    """The trials by run number, practice first. `pictures` counts one category."""
    design, practice = np.random.default_rng(seed).spawn(2)
    deck = _deck(pictures, design, mixed)
    runs = {}
    if settings.practice_trials:
        examples = list(islice(cycle(_deck(pictures, practice)), settings.practice_trials))
        runs[PRACTICE_RUN] = _shuffled(PRACTICE_RUN, examples, settings, practice)
    # Sides swap with each pass through the deck, so over two full runs each image is seen on both.
    cards = cycle(deck + [replace(card, side=1 - card.side) for card in deck])
    for run, length in enumerate(_run_lengths(settings, len(deck)), start=1):
        runs[run] = _shuffled(run, list(islice(cards, length)), settings, design)
    return runs


def key_mapping(settings: TaskSettings, participant_number: int) -> dict[str, str]:
    """The key for each category."""
    keys = settings.keys if participant_number % 2 else settings.keys[::-1]
    return dict(zip(CATEGORIES, keys, strict=True))


def _run_lengths(settings: TaskSettings, full_run: int) -> list[int]:
    if settings.trials > settings.runs * full_run:
        raise TaskError(
            f"{settings.trials} trials do not fit: with these pictures, the run(s) hold "
            f"{settings.runs * full_run}. Ask for fewer trials or more runs."
        )
    each, extra = divmod(settings.trials or settings.runs * full_run, settings.runs)
    return [each + (run < extra) for run in range(settings.runs)]


def _deck(pictures: int, rng: np.random.Generator, mixed: bool = False) -> list[_Card]:
    """Each picture once per condition, ordered so that any beginning of the deck is as balanced as it can be."""
    cells = list(product(enumerate(_DEALING_ORDER), enumerate(CATEGORIES)))
    if mixed:
        cells += product(enumerate(MIXED_CONDITIONS), [(0, MIXED)])
    orders = {cell: rng.permutation(pictures) + 1 for cell in cells}
    deck = []
    for turn, cell in product(range(pictures), cells):
        (row, condition), (column, category) = cell
        deck.append(_Card(condition, category, int(orders[cell][turn]), (turn + row + column) % 2))
    return deck


def _shuffled(run: int, cards: list[_Card], settings: TaskSettings, rng: np.random.Generator) -> list[Trial]:
    order = [cards[index] for index in rng.permutation(len(cards))]
    shortest, longest = settings.pause_s
    if settings.pace == "fixed":
        shortest, longest = (length - settings.cue_s - settings.image_s for length in settings.trial_s)
    return [
        Trial(
            run, number, card.condition, card.category, card.picture, SIDES[card.side], rng.uniform(shortest, longest)
        )
        for number, card in enumerate(order, start=1)
    ]
