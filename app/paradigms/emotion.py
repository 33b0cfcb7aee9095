"""The emotion study."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from facecar import terminal
from facecar.checks.findings import Finding, noted
from facecar.design import DEMO_CAP, Design, Means, Needs, Paradigm, Photographs, checksum_of
from facecar.errors import UsageError
from facecar.settings import EmotionSettings
from facecar.stimuli.manifest import load_listing
from facecar.stimuli.photographs import images_in
from facecar.stimuli.picture_set import ASPECT, PictureSet, Sourced, placeholders, write_picture_set
from facecar.study_stimuli import existing_stimuli, install, intact, tell_skipped
from facecar.task.emotion.markers import CATEGORIES, PLACEHOLDERS, SCALES
from facecar.task.emotion.plan import plan_runs
from facecar.task.emotion.presentation import EmotionPresenter
from facecar.task.emotion.simulation import responses, simulated_answers
from facecar.task.ledger import Row

_PLACEHOLDERS_EACH = 20
_CAVEAT = "These are plain PLACEHOLDERS, which evoke no emotion. Give --calm, --positive and --negative for real ones."


class Emotion(Paradigm[EmotionSettings]):
    demo_others = 3

    @classmethod
    def demo(cls, trials: int | None) -> dict[str, Any]:
        times = {"cross_s": 0.5, "picture_s": 0.8, "dark_s": 1}
        return {
            "task": {"runs": 1, "repeats": math.ceil((trials or 18) / len(CATEGORIES)), **times},
            "simulation": {"rate_hz": 250, "channels": DEMO_CAP},
            "analysis": {"epochs": {"window_s": (-0.5, 5)}, "decoding": {"blocks": 3}},
        }

    def needs(self) -> Needs:
        task, texts = self.settings.task, self.settings.texts.shown
        frame = (0, task.image_width_deg, ASPECT)
        return Needs(texts.key_tests(task.keys), frame, responses(task), sensors=self.settings.sensors)

    def design(self, participant_number: int, seed: int) -> Design:
        settings, task, pictures = self.settings, self.settings.task, self._pictures()
        runs = plan_runs(task, {name: [one.file for one in own] for name, own in pictures.classes.items()}, seed)

        def presenter(means: Means) -> EmotionPresenter:
            patch = means.window.patch(settings.timing)
            return EmotionPresenter(means.window, task, settings.texts.shown, self.study.stimuli, patch)

        details = {"stimuli": {"origin": pictures.origin, "sha256": pictures.checksums}, "order": checksum_of(runs)}
        keys, answers = {"lowest": task.keys[0], "highest": task.keys[-1]}, simulated_answers(task.keys, seed)
        return Design(runs, presenter, keys, (), details, answers, _remarks, task.one_run_a_day)

    def make_stimuli(self, photographs: Photographs) -> list[str]:
        task = self.settings.task
        if photographs == Photographs():
            pictures, origin = placeholders(CATEGORIES, _PLACEHOLDERS_EACH), PLACEHOLDERS
        elif set(photographs.folders) == set(CATEGORIES) and not (photographs.pad or photographs.aperture):
            pictures, origin = _read(photographs.folders, task.pictures), "the lab's pictures"
        else:
            raise UsageError("Give --calm, --positive and --negative and nothing else, or no options for placeholders.")
        made = install(self.study, lambda folder: write_picture_set(pictures, folder, origin))
        counts = {name: len(own) for name, own in made.classes.items()}
        needed = task.runs * task.repeats * task.pictures
        if origin == PLACEHOLDERS:
            terminal.warn(_CAVEAT)
        elif min(counts.values()) < needed:
            terminal.warn(f"Some pictures will be shown more than once. To avoid that, give {needed} of each class.")
        return [
            f"Made {', '.join(f'{count} {name}' for name, count in counts.items())} pictures in {self.study.stimuli}."
        ]

    def check_stimuli(self) -> Finding:
        pictures = self._pictures()
        return noted("stimuli", _CAVEAT) if pictures.origin == PLACEHOLDERS else intact(pictures)

    def _pictures(self) -> PictureSet:
        pictures, needed = load_listing(existing_stimuli(self.study), PictureSet), self.settings.task.pictures
        if few := [name for name in CATEGORIES if len(pictures.classes.get(name, ())) < needed]:
            raise UsageError(
                f"{self.study.stimuli}: has too few {few[0]} pictures for a trial of {needed}. Run `facecar stimuli` "
                "with more, or lower `pictures` under [task]."
            )
        return pictures


def _read(folders: Mapping[str, Path], fewest: int) -> Iterator[Sourced]:
    with terminal.progress("Stimuli") as update:
        for category, folder in folders.items():
            update(f"reading the {category} pictures", None)
            skipped: list[Path] = []
            yield from ((category, path.name, image) for path, image in images_in(folder, category, fewest, skipped))
            tell_skipped(folder, skipped)


def _remarks(rows: Sequence[Row]) -> dict[str, str]:
    groups = {name: own for name in CATEGORIES if (own := [row for row in rows if row["category"] == name])}
    return {
        scale.capitalize(): ", ".join(f"{name} {fmean(row[scale] for row in own):.1f}" for name, own in groups.items())
        for scale in (SCALES if groups else ())
    }


PARADIGM = Emotion
