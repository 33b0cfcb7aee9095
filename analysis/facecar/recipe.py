"""The face/car decision of the thesis, whose method is the default one."""

from collections.abc import Mapping

from facecar.analysis.erp import Curve, ErpView
from facecar.analysis.preprocessing.epoching import KEPT, NO_RIGHT_ANSWER, WRONG_ANSWER
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.recipe import COLOURS, Recipe, named_events
from facecar.analysis.statistics.anova import Factor
from facecar.task.facecar.markers import CATEGORIES, CONDITIONS, MIXED_CONDITIONS, SIDES, image_code

_OCCIPITAL = ("O1", "PO3", "PO7", "O2", "PO4", "PO8")
_COHERENCE_COLOURS = {"high": "#009E73", "low": "#7B3294"}


def recipe(names: EventNames) -> Recipe:
    if names:
        return named_events(names)
    subjects = {"All images": {}, **{f"{category.capitalize()}s": {"label": category} for category in CATEGORIES}}
    views = [
        ErpView(
            f"{subject} by condition{', at electrodes opposite the image' if opposite else ''}",
            _OCCIPITAL,
            _condition_curves(where),
            opposite_side=opposite,
        )
        for opposite in (False, True)
        for subject, where in subjects.items()
    ]
    answers = [Curve("correct", {"fate": KEPT}, "#333333"), Curve("wrong", {"fate": WRONG_ANSWER}, COLOURS[3])]
    views.append(ErpView("Correct against wrong answers", ("PO7", "Pz", "PO8"), answers))
    choices = [
        Curve(f'answered "{answer}"', {"answer": answer, "fate": NO_RIGHT_ANSWER}, colour)
        for answer, colour in zip(CATEGORIES, COLOURS, strict=False)
    ]
    views.append(ErpView("Mixed images by answer", ("PO7", "Pz", "PO8"), choices))
    factors = [
        Factor("coherence", "high − low", [n for n, one in CONDITIONS.items() if one.coherence == "high"]),
        Factor("cue", "cue − no cue", [n for n, one in CONDITIONS.items() if one.cued]),
    ]
    codes = [image_code(condition, side) for condition in CONDITIONS | MIXED_CONDITIONS for side in SIDES]
    conditions = {number: str(condition) for number, condition in CONDITIONS.items()}
    design = {"coherence": {number: condition.coherence for number, condition in CONDITIONS.items()}}
    return Recipe(CATEGORIES, {}, conditions, factors, views, codes=codes, design=design)


def _condition_curves(where: Mapping[str, str]) -> list[Curve]:
    return [
        Curve(
            str(condition),
            {**where, "condition": number, "fate": KEPT},
            _COHERENCE_COLOURS[condition.coherence],
            dashed=not condition.cued,
        )
        for number, condition in CONDITIONS.items()
    ]
