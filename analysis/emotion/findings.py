"""The emotion study's main results in sentences."""

from collections.abc import Iterator, Sequence

import pandas as pd
from statsmodels.stats.multitest import multipletests

from facecar.analysis.chapter import Finding
from facecar.analysis.decoding.evaluation import Decoding
from facecar.analysis.emotion.evaluation import FEWEST_PER_CLASS, LABELS, PICTURES, RATINGS
from facecar.analysis.emotion.people import RATED
from facecar.analysis.emotion.validation import BODY, BOTH, EEG, RIDGE, SIGNAL_SETS
from facecar.analysis.report.wording import listed, p_text, percent
from facecar.analysis.statistics.ranks import ALPHA

_SUBJECTS = {PICTURES: "The pictures' class", RATINGS: "The class by the participants' own ratings"}
_SOURCES = {EEG: "the EEG", BODY: "the body's signals", BOTH: "both"}


def fixed_models(decodings: Sequence[Decoding], labels: str) -> list[tuple[Decoding, float]]:
    """For each set of signals, with Holm's p among them."""
    own = [one for one in decodings if (one.variant["labels"], one.variant["classifier"]) == (labels, RIDGE)]
    own.sort(key=lambda one: SIGNAL_SETS.index(one.variant["signals"]))
    return list(zip(own, multipletests([one.score.p for one in own], method="holm")[1], strict=True)) if own else []


def emotion_findings(decodings: Sequence[Decoding], ratings: pd.DataFrame) -> Iterator[Finding]:
    for labels in LABELS:
        if fixed := fixed_models(decodings, labels):
            yield _told(labels, fixed)
        else:
            reason = f"That needs {FEWEST_PER_CLASS} clean trials in each of two classes, spread over the recording."
            has_none = labels == RATINGS and ratings.empty
            yield Finding(f"{_SUBJECTS[labels]} was not decoded.", "There are no ratings." if has_none else reason)
    if published := [
        one for one in decodings if one.variant["labels"] == PICTURES and one.variant["classifier"] != RIDGE
    ]:
        yield _published(published)
    if len(ratings):
        agreeing, neutral = (ratings[RATED] == ratings["label"]).mean(), ratings[RATED].isna().sum()
        yield Finding(
            f"The ratings agree with the pictures' class in {agreeing:.0%} of the trials.",
            f"Of {len(ratings)} rated trials, {neutral} were exciting but neutral, and have no class.",
        )


def _told(labels: str, fixed: Sequence[tuple[Decoding, float]]) -> Finding:
    def sources(is_told: bool) -> list[str]:
        found = (one for one, p in fixed if (p <= ALPHA) == is_told)
        return [f"{_SOURCES[one.variant['signals']]} (AUC {one.score.auc:.2f})" for one in found]

    told, untold = listed(sources(True)), listed(sources(False), joiner="or")
    verdict = f"can be told from {told}" if sources(True) else f"cannot be told reliably from {untold}"
    exception = f", but not reliably from {untold}" if sources(True) and sources(False) else ""
    details = "; ".join(
        f"{one.variant['signals']}: 95% CI {one.score.auc_ci[0]:.2f} to {one.score.auc_ci[1]:.2f}, {p_text(p)}"
        for one, p in fixed
    )
    score = fixed[0][0].score
    return Finding(
        f"{_SUBJECTS[labels]} {verdict}{exception}.",
        f"Chance is 0.50. {details}. Each p allows for these tests, of {RIDGE} on {score.epochs} unseen trials of "
        f"{score.participants} participant(s).",
    )


def _published(decodings: Sequence[Decoding]) -> Finding:
    accuracies = pd.Series([one.score.accuracy for one in decodings], [one.variant["signals"] for one in decodings])
    means = listed(
        f"{percent(mean)} from {_SOURCES[name]}"
        for name, mean in accuracies.groupby(level=0, sort=False).mean().items()
    )
    best = max(decodings, key=lambda one: one.score.accuracy)
    classes = sum(map(any, best.score.confusion))
    return Finding(
        f"On average, the study's own models get the pictures' class right in {means}.",
        f"Chance is {1 / classes:.0%}. The best of all {len(decodings)} gets {percent(best.score.accuracy)} "
        f"({best.model}), but it is chosen in hindsight, and so overstates what a new recording would give.",
    )
