"""The emotion study's part of the report."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from facecar.acquisition.sensors import SKIN, TEMPERATURE, TITLES
from facecar.analysis.behaviour import counted
from facecar.analysis.chapter import Block, Chapter, Illustration, Table, Text
from facecar.analysis.decoding.evaluation import GROUP, Decoding, decoding_table
from facecar.analysis.emotion import figures
from facecar.analysis.emotion.body_features import HEART_RATE
from facecar.analysis.emotion.evaluation import LABELS, PICTURES, Evaluation
from facecar.analysis.emotion.findings import emotion_findings, fixed_models
from facecar.analysis.emotion.methods import emotion_methods
from facecar.analysis.emotion.people import RATED, Person
from facecar.analysis.emotion.settings import EmotionAnalysis
from facecar.analysis.emotion.validation import CLASSIFIERS, RIDGE, SELECTIONS, SIGNAL_SETS
from facecar.analysis.recording import Floats
from facecar.analysis.report.wording import listed, p_text, percent
from facecar.task.emotion.markers import CATEGORIES, SCALES

_MOST_CHOICES = 6


def emotion_chapter(people: Sequence[Person], found: Evaluation, settings: EmotionAnalysis) -> Chapter:
    trials = pd.concat([counted(one.trials).assign(participant=one.name) for one in people], ignore_index=True)
    ratings = trials.dropna(subset=list(SCALES))[["participant", "run", "trial", "label", *SCALES, RATED]]
    sensors = pd.concat({one.name: one.sensors for one in people}, names=["participant"]).reset_index("participant")
    blocks = [*_scores(found.decodings), *_choices(found.choices), *_body(people, sensors), *_ratings(ratings)]
    tables = {
        "confusion": _confusions(found.decodings),
        "choices": found.choices,
        "sensors": sensors,
        "ratings": ratings,
    }
    findings = list(emotion_findings(found.decodings, ratings))
    return Chapter("Emotion from the EEG and the body", findings, blocks, tables, emotion_methods(people, settings))


def _scores(decodings: Sequence[Decoding]) -> Iterator[Block]:
    if not decodings:
        return
    caption = "Each class against the rest, within a person. Bars are 95% confidence intervals, and chance is 0.5."
    group = decoding_table(decodings).query(f"participant == '{GROUP}'")
    yield Text("EEG, body signals and both", "heading")
    yield Illustration("signals", (figures.comparison_figure, group), caption)
    rows = [
        [labels, one.variant["signals"] + " (headline)" * one.is_headline, *_cells(one), p_text(p)]
        for labels in LABELS
        for one, p in fixed_models(decodings, labels)
    ]
    yield Table(["Labels", "Signals", "Trials", "AUC (95% CI)", "Accuracy (95% CI)", "p", "By Holm"], rows)
    yield Text(
        f"This is {RIDGE} on the features of the chosen channels, the regions and the body. It was fixed beforehand. "
        f"The split is {decodings[0].scheme}, a trial is never divided, and channels, features and scaling are chosen "
        f"on each fold's training trials. Each p comes from training again on {decodings[0].score.shuffles} shuffles.",
        "quiet",
    )
    yield from _each_person(decodings)
    yield from _published(decodings)


def _cells(one: Decoding) -> list[object]:
    score, (low, high) = one.score, one.score.auc_ci
    accuracy = f"{percent(score.accuracy)} ({' to '.join(map(percent, score.accuracy_ci))})"
    return [score.epochs, f"{score.auc:.2f} ({low:.2f} to {high:.2f})", accuracy, p_text(score.p)]


def _each_person(decodings: Sequence[Decoding]) -> Iterator[Block]:
    if (fixed := [one for one, _ in fixed_models(decodings, PICTURES)]) and len(names := fixed[0].each) > 1:
        cells = [{name: f"{own.auc:.2f} ({p_text(own.p)})" for name, own in one.each.items()} for one in fixed]
        rows: list[list[object]] = [[name, *(own.get(name, "–") for own in cells)] for name in names]
        yield Table([f"AUC by {PICTURES}", *(one.variant["signals"] for one in fixed)], rows)
    for headline in (one for one in decodings if one.is_headline):
        rows = [[name, *row] for name, row in zip(CATEGORIES, headline.score.confusion, strict=True)]
        yield Table(["The headline's decisions", *(f"Called {name}" for name in CATEGORIES)], rows)


def _published(decodings: Sequence[Decoding]) -> Iterator[Block]:
    scores = {tuple(one.variant.values()): one.score for one in decodings}

    def cell(*variant: str) -> str:
        score = scores.get(variant)
        return f"{percent(score.balanced_accuracy)} · {score.auc:.2f} · {p_text(score.p)}" if score else "–"

    yield Text("The study's models", "heading")
    for labels in (labels for labels in LABELS if any(key[1] == labels for key in scores)):
        rows = [
            [classifier, selection, *(cell(signals, labels, selection, classifier) for signals in SIGNAL_SETS)]
            for selection in SELECTIONS
            for classifier in CLASSIFIERS
        ]
        yield Table([f"By {labels}", "Selection", *SIGNAL_SETS], rows)
    yield Text(
        "Each cell has the mean of the classes' accuracies, the AUC and its p, which does not allow for the number of "
        "models. For one person p cannot be below 1 / (refits + 1); raise refits under [analysis.decoding].",
        "quiet",
    )


def _choices(choices: pd.DataFrame) -> Iterator[Block]:
    if len(own := choices[choices["labels"] == PICTURES]):
        folds, rows = own.groupby("participant")["folds"].first().sum(), []
        for selection, made in own.groupby("selection", sort=False):
            most = made.groupby("choice")["times"].sum().nlargest(_MOST_CHOICES)
            rows.append(f"By {selection}: {listed(f'{name} ({times})' for name, times in most.items())}.")
        yield Text(f"What was chosen most often, in {folds} folds", "heading")
        yield from (Text(row.replace("_", " ")) for row in rows)


def _body(people: Sequence[Person], sensors: pd.DataFrame) -> Iterator[Block]:
    yield Text("The body's signals", "heading")
    if sensors.empty:
        yield Text("None was recorded, or none could be used.")
        return
    units = sensors.groupby("signal")["unit"].agg(lambda own: own.iloc[0] if own.nunique() == 1 else "")
    titles = {name: TITLES[name].capitalize() + f" ({unit})" * bool(unit) for name, unit in units.items()}
    titles |= {HEART_RATE: "Heart rate (per minute)"}
    courses = {titles[name]: own for name in (SKIN, HEART_RATE, TEMPERATURE) if (own := _courses(people, name))}
    if courses:
        over = "participants" if len(people) > 1 else "trials"
        caption = (
            f"The change from the first picture's onset, by its class. Bands are 95% confidence intervals over {over}."
        )
        yield Illustration("body", (figures.courses_figure, courses), caption)
    groups = sensors.groupby(["signal", "source", "rate_hz"], sort=False)["whole_trials"]
    rows = [[TITLES[kind], source, f"{rate:g} Hz", len(own), own.sum()] for (kind, source, rate), own in groups]
    yield Table(["Signal", "From", "Rate", "Participants", "Trials without a hole"], rows)


def _courses(people: Sequence[Person], signal: str) -> dict[str, Floats]:
    courses: dict[str, Floats] = {}
    for name in CATEGORIES:
        each = []
        for one in (one for one in people if signal in one.courses):
            waves = one.courses[signal]
            if len(own := waves[(one.examples.trials["label"] == name) & np.isfinite(waves).all(axis=1)]):
                each.append((own - own[:, :1]).mean(axis=0, keepdims=True) if len(people) > 1 else own - own[:, :1])
        courses |= {name: np.vstack(each)} if each else {}
    return courses


def _ratings(ratings: pd.DataFrame) -> Iterator[Block]:
    if len(ratings):
        groups = {name: own for name in CATEGORIES if len(own := ratings[ratings["label"] == name])}
        rows = [
            [
                name,
                *(f"{own[scale].mean():.1f}" for scale in SCALES),
                *((own[RATED] == one).sum() for one in CATEGORIES),
            ]
            for name, own in groups.items()
        ]
        yield Text("The ratings", "heading")
        yield Table(["Pictures", "Mean valence", "Mean arousal", *(f"Rated {name}" for name in CATEGORIES)], rows)


def _confusions(decodings: Sequence[Decoding]) -> pd.DataFrame:
    """Of the fixed model, for the group."""
    return pd.DataFrame(
        {"signals": one.variant["signals"], "labels": labels, "label": name} | dict(zip(CATEGORIES, row, strict=True))
        for labels in LABELS
        for one, _ in fixed_models(decodings, labels)
        for name, row in zip(CATEGORIES, one.score.confusion, strict=True)
    )
