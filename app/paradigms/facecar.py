"""The face/car decision."""

from typing import Any

from facecar import terminal
from facecar.checks.findings import Finding
from facecar.design import Design, Means, Needs, Paradigm, Photographs, checksum_of
from facecar.errors import UsageError
from facecar.settings import FaceCarSettings
from facecar.stimuli.manifest import Manifest, load_listing
from facecar.stimuli.photographs import Framing
from facecar.stimuli.rendering.builtin import PICTURE_COUNT, render_pictures
from facecar.stimuli.stimulus_set import write_set
from facecar.study_stimuli import existing_stimuli, install, intact, photographed, rendered
from facecar.task.facecar.markers import CATEGORIES
from facecar.task.facecar.plan import key_mapping, plan_runs
from facecar.task.facecar.presentation import FaceCarPresenter
from facecar.task.facecar.simulation import RESPONSES, simulated_answers
from facecar.task.facecar.wording import Wording


class FaceCar(Paradigm[FaceCarSettings]):
    @classmethod
    def demo(cls, trials: int | None) -> dict[str, Any]:
        return {"task": {"trials": trials or 40, "practice_trials": 0}}

    def needs(self) -> Needs:
        task = self.settings.task
        key_tests = Wording(self.settings.texts.shown, task, key_mapping(task, 1)).key_tests
        return Needs(key_tests, (task.eccentricity_deg, task.image_width_deg), RESPONSES, has_matched_images=True)

    def design(self, participant_number: int, seed: int) -> Design:
        manifest, settings = self._manifest(), self.settings
        runs = plan_runs(settings.task, manifest.pictures_per_category, seed, manifest.settings.mixed_phase)
        keys = key_mapping(settings.task, participant_number)

        def presenter(means: Means) -> FaceCarPresenter:
            wording = Wording(settings.texts.shown, settings.task, keys)
            return FaceCarPresenter(
                means.window, wording, runs, self.study.stimuli, means.window.patch(settings.timing)
            )

        order = [(one.run, one.condition, one.category, one.picture, one.side) for run in runs.values() for one in run]
        stimuli = {"origin": manifest.origin, "seed": manifest.seed, "sha256": manifest.checksums}
        details = {"keys": keys, "stimuli": stimuli, "order": checksum_of(order)}
        return Design(runs, presenter, keys, CATEGORIES, details, simulated_answers(keys, seed))

    def make_stimuli(self, photographs: Photographs) -> list[str]:
        rules, seed = self.settings.stimuli, self.settings.seed
        if set(photographs.folders) == set(CATEGORIES):
            framing = Framing(rules.size_px, photographs.pad, photographs.aperture)
            pictures, origin = photographed(photographs.folders, framing)
        elif photographs == Photographs():
            pictures, origin = rendered(render_pictures(rules.size_px), PICTURE_COUNT)
        else:
            raise UsageError("Photographs need both --faces and --cars. For the built-in set, give no options.")
        manifest = install(self.study, lambda folder: write_set(pictures, folder, rules, seed, origin))
        if any(test.p < 0.05 for test in manifest.anova):
            terminal.warn("The categories still differ. Check that no picture is there twice, or use more varied ones.")
        return [
            f"Made {len(manifest.images)} images in {self.study.stimuli}. ANOVA by category:",
            *(
                f"  {test.measure.replace('_', ' ')}, {test.coherence} coherence: F = {test.f:.3f}, p = {test.p:.3f}"
                for test in manifest.anova
            ),
        ]

    def check_stimuli(self) -> Finding:
        return intact(self._manifest())

    def _manifest(self) -> Manifest:
        manifest = load_listing(existing_stimuli(self.study), Manifest)
        if manifest.settings != self.settings.stimuli:
            raise UsageError(
                f"{self.study.stimuli}: was made with {manifest.settings}, but the study file now says "
                f"{self.settings.stimuli}. Run `facecar stimuli` again, or change [stimuli] back."
            )
        return manifest


PARADIGM = FaceCar
