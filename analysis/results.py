"""The results of a whole analysis."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from facecar.analysis import behaviour
from facecar.analysis.contrast import Contrast, contrast_participants
from facecar.analysis.decoding import Decoding, mean_decoding
from facecar.analysis.erp import Erp, grand_average
from facecar.analysis.participant import Participant
from facecar.analysis.recipe import Recipe
from facecar.analysis.settings import AnalysisSettings


@dataclass(frozen=True)
class Results:
    participants: list[Participant]
    recipe: Recipe
    settings: AnalysisSettings
    notes: list[str]
    """What was left out altogether."""

    @property
    def simulated(self) -> bool:
        return any(participant.simulated for participant in self.participants)

    @cached_property
    def trials(self) -> pd.DataFrame:
        return pd.concat([one.trials.assign(participant=one.name) for one in self.participants], ignore_index=True)

    @cached_property
    def performance(self) -> list[behaviour.Performance]:
        return behaviour.performance(self.trials, self.recipe.conditions)

    @cached_property
    def choices(self) -> list[behaviour.Choices]:
        return behaviour.choices(self.trials)

    @cached_property
    def contrast(self) -> Contrast | None:
        each = [one.contrast for one in self.participants if one.contrast]
        return contrast_participants(each, self.settings) if len(each) > 1 else next(iter(each), None)

    @cached_property
    def decoding(self) -> Decoding | None:
        each = [one.decoding for one in self.participants if one.decoding]
        return mean_decoding(each) if each else None

    def erp(self, view: str, curve: str) -> Erp | None:
        each = [one.erps[view, curve] for one in self.participants if (view, curve) in one.erps]
        return grand_average(each) if each else None
