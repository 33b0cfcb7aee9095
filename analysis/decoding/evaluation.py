"""Score every model on every split, for each participant and for the group."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from facecar.analysis.computing.runner import Runner, Step
from facecar.analysis.decoding import splits
from facecar.analysis.decoding.base import BatchClassifier
from facecar.analysis.decoding.examples import Examples, pooled
from facecar.analysis.decoding.models import HEADLINE, Model, chosen_models
from facecar.analysis.decoding.scores import Score, combined_aucs, joint_aucs, score_of
from facecar.analysis.decoding.validation import Validation, cross_validate, joined
from facecar.analysis.recording import Floats
from facecar.analysis.settings import AnalysisSettings

GROUP = "all"
IN_TIME = "within a person"
_BATCH_ROWS, _REFITTED_EPOCHS = 1000, 16_000


@dataclass(frozen=True)
class Decoding:
    model: str
    scheme: str
    kind: str
    """The scheme, with all splits in time under one name."""
    window_s: tuple[float, float]
    score: Score
    each: dict[str, Score]
    """By participant."""
    aucs: Floats
    note: str
    is_headline: bool
    variant: Mapping[str, str] = field(default_factory=dict)
    """The parts of the model's name, where it is one of a family."""

    @property
    def is_leak_free(self) -> bool:
        return self.kind not in splits.LEAKY


def personal_seed(examples: Examples, settings: AnalysisSettings) -> int:
    """Participants' shuffles must differ, or their mean would vary more than chance does."""
    return settings.seed + zlib.crc32(examples.trials["participant"].iloc[0].encode())


@dataclass(frozen=True)
class _Run:
    """One model on one split of some epochs."""

    model: Model
    examples: Examples
    split: splits.Split
    shuffles: int

    @property
    def starts(self) -> range:
        """Of the parts of its rows of labels, which are each a job. They never depend on the number of workers."""
        is_batch = isinstance(self.model.classifier, BatchClassifier)
        at_once = _BATCH_ROWS if is_batch else max(1, _REFITTED_EPOCHS // max(1, len(self.examples.trials)))
        return range(0, self.shuffles + 1, at_once)

    def steps(self, target: str, settings: AnalysisSettings) -> Iterator[Step[Validation]]:
        data, trials = self.model.input_from(self.examples), self.examples.trials
        truth = (trials["label"] == target).to_numpy()
        labels = self.split.label_rows(truth, self.shuffles, personal_seed(self.examples, settings))
        for start in self.starts:
            inputs = data, labels[start : start + self.starts.step], self.split, trials["participant"], truth
            yield Step.of("decoding", cross_validate, self.model.classifier, *inputs)


def evaluate(
    each: Sequence[Examples], target: str, settings: AnalysisSettings, runner: Runner, own: Sequence[Model] = ()
) -> list[Decoding]:
    """Without those that had too few epochs, or none of their channels."""
    everyone, plans = pooled(each), []
    for model in chosen_models(settings, bool(everyone.trials["rt_s"].notna().any()), own):
        for kind, divided in _plans(model, each, everyone, settings):
            refits = settings.decoding.refits_each if len(divided) > 1 else settings.decoding.refits
            shuffles = settings.permutations if isinstance(model.classifier, BatchClassifier) else refits
            plans.append((model, kind, [_Run(model, one, split, shuffles) for one, split in divided]))
    every = [run for _, _, runs in plans for run in runs]
    steps = (step for run in every for step in run.steps(target, settings))
    parts, found = runner.run("decoding", steps, sum(len(run.starts) for run in every)), []
    for model, kind, runs in plans:
        validations = [(run.split.scheme, joined([next(parts) for _ in run.starts])) for run in runs]
        if validations := [(scheme, one) for scheme, one in validations if one.outcomes]:
            found.append(_decoding(model, kind, validations, settings))
    return found


def decoding_table(decodings: Sequence[Decoding]) -> pd.DataFrame:
    """A row for the group, and in a group one for each participant."""
    rows = []
    for one in decodings:
        for name, score in ({GROUP: one.score} | (one.each if len(one.each) > 1 else {})).items():
            numbers = asdict(score)
            for measure in ("auc", "accuracy"):
                numbers[f"{measure}_low"], numbers[f"{measure}_high"] = numbers.pop(f"{measure}_ci")
            cells = ("hits", "misses", "false_alarms", "correct_rejections")
            confusion = np.ravel(numbers.pop("confusion"))
            numbers |= dict(zip(cells, confusion, strict=True)) if len(confusion) == len(cells) else {}
            flags = {"leak_free": one.is_leak_free, "headline": one.is_headline and name == GROUP}
            window = {"start_s": one.window_s[0], "end_s": one.window_s[1]}
            which = {"model": one.model, **one.variant, "scheme": one.scheme, "participant": name}
            rows.append(which | flags | numbers | window)
    return pd.DataFrame(rows)


def _plans(
    model: Model, each: Sequence[Examples], everyone: Examples, settings: AnalysisSettings
) -> Iterator[tuple[str, list[tuple[Examples, splits.Split]]]]:
    rules = settings.decoding
    yield IN_TIME, [(one, splits.in_time(one.trials, one.epoch_samples, rules.blocks)) for one in each]
    by_picture = [(one, splits.by_picture(one.trials, one.epoch_samples, rules.groups, settings.seed)) for one in each]
    if known := [(one, split) for one, split in by_picture if split]:
        yield splits.UNSEEN_IMAGES, known
    if len(each) > 1:
        yield splits.UNSEEN_PEOPLE, [(everyone, splits.by_person(everyone.trials, rules.groups))]
    if model.published_split:
        split = model.published_split(everyone.trials, settings.seed)
        yield split.scheme, [(everyone, split)]


def _decoding(model: Model, kind: str, runs: list[tuple[str, Validation]], settings: AnalysisSettings) -> Decoding:
    by_name = {name: outcome for _, run in runs for name, outcome in run.outcomes.items()}
    outcomes = list(by_name.values())
    aucs = combined_aucs(outcomes, settings.permutations, settings.seed) if len(runs) > 1 else joint_aucs(outcomes)
    each = {name: score_of([outcome], outcome.aucs) for name, outcome in by_name.items()}
    fuzziness = np.array([value for _, run in runs for value in run.fuzziness])
    lowered = fuzziness[fuzziness < getattr(model.classifier, "fuzziness", 0)]
    note = (
        f"Fuzzy c-means collapsed onto the mean in {len(lowered)} of {len(fuzziness)} fold(s), so m was lowered, "
        f"to {lowered.min():.3g} at the least."
        if len(lowered)
        else ""
    )
    scheme = " or ".join(sorted({scheme for scheme, _ in runs}))
    is_headline = (model.name, kind) == (HEADLINE, IN_TIME)
    return Decoding(model.name, scheme, kind, model.window_s, score_of(outcomes, aucs), each, aucs, note, is_headline)
