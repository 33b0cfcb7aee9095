"""What differs from one paradigm's analysis to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from itertools import cycle

import pandas as pd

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
    design: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    """Columns that the paradigm's own trials have beside `condition`, with the value that each condition has there."""

    def fits(self, trials: pd.DataFrame) -> bool:
        """Tell whether the trials' `condition` is the paradigm's. Any experiment may number its own from 1 to 4."""
        if "condition" not in trials:
            return True
        known = trials.reindex(columns=["condition", *self.design]).astype(object)
        known = known[known["condition"].isin(self.conditions)]
        agree = (known["condition"].map(values) == known[column] for column, values in self.design.items())
        return all(len(rows) and rows.all() for rows in agree)

    def without_conditions(self) -> "Recipe":
        """Give the recipe for trials that do not fit, in which only the classes are compared."""
        views = [view for view in self.views if not any("condition" in curve.where for curve in view.curves)]
        return replace(self, conditions={}, factors=(), views=views, design={})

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
