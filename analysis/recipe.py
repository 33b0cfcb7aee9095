"""What differs from one paradigm's analysis to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from itertools import cycle

from facecar.analysis.erp import Curve, ErpView
from facecar.analysis.method import Method
from facecar.analysis.preprocessing.epoching import KEPT
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.statistics.anova import Factor

# Okabe and Ito's colours, which stay apart with colour blindness.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


@dataclass(frozen=True)
class Recipe:
    classes: tuple[str, ...]
    """The first is the one to detect."""
    event_names: EventNames = field(default_factory=dict)
    """Empty where facecar's own log names the trials."""
    conditions: Mapping[int, str] = field(default_factory=dict)
    factors: Sequence[Factor] = ()
    """The two that make up the conditions."""
    views: Sequence[ErpView] = ()
    method: Method = field(default_factory=Method)
    apart: tuple[str, ...] = ()
    """Labels that the decoders leave out."""
    codes: Sequence[int] = ()
    """Those that the paradigm's stimuli can have, for decoding a stream of codes."""

    @property
    def decoded(self) -> tuple[str, ...]:
        return tuple(name for name in self.classes if name not in self.apart)

    @property
    def class_curves(self) -> list[Curve]:
        return [
            Curve(name, {"label": name, "fate": KEPT}, colour)
            for name, colour in zip(self.classes, cycle(COLOURS), strict=False)
        ]


def recipe_for(settings: AnalysisSettings, names: EventNames) -> Recipe:
    """That of the settings' paradigm. Names take the place of its own classes."""
    recipe: Recipe = import_module(f"facecar.analysis.{settings.paradigm}.recipe").recipe(names)
    return recipe


def named_events(names: EventNames) -> Recipe:
    return Recipe(tuple(dict.fromkeys(names.values())), names)
