"""The concealed information test."""

import math
from typing import Any

from facecar.checks.findings import Finding
from facecar.design import DEMO_CAP, Design, Means, Needs, Paradigm, Photographs, checksum_of
from facecar.errors import UsageError
from facecar.settings import ConcealedSettings
from facecar.stimuli.face_set import SIZE_PX, FaceSet, by_role, write_face_set
from facecar.stimuli.manifest import load_listing
from facecar.stimuli.photographs import Framing
from facecar.stimuli.rendering.builtin import render_portraits
from facecar.study_stimuli import existing_stimuli, install, intact, photographed, rendered
from facecar.task.concealed.markers import ANSWERS, CATEGORIES, ROLES
from facecar.task.concealed.presentation import ConcealedPresenter
from facecar.task.concealed.simulation import RESPONSES, simulated_answers
from facecar.task.dealing import deal


class Concealed(Paradigm[ConcealedSettings]):
    demo_others = 9

    @classmethod
    def demo(cls, trials: int | None) -> dict[str, Any]:
        repeats = max(4, math.ceil((trials or 108) / len(ROLES)))
        return {
            "task": {"repeats": repeats, "image_s": 0.5, "pause_s": 0.5},
            "simulation": {"rate_hz": 250, "channels": DEMO_CAP},
            "analysis": {"genetic": {"generations": 20}, "study": {"fewest_probes": min(15, max(3, 3 * repeats // 4))}},
        }

    def needs(self) -> Needs:
        task, texts = self.settings.task, self.settings.texts.shown
        return Needs(texts.key_tests(task.keys), (0, task.image_width_deg), RESPONSES, has_matched_images=True)

    def design(self, participant_number: int, seed: int) -> Design:
        settings, task, faces = self.settings, self.settings.task, self._faces()
        runs, informed = deal(len(ROLES), task.repeats, task.runs, seed), task.is_informed(participant_number)

        def presenter(means: Means) -> ConcealedPresenter:
            files, patch = [self.study.stimuli / face.file for face in faces.faces], means.window.patch(settings.timing)
            return ConcealedPresenter(means.window, task, settings.texts.shown, files, informed, patch)

        keys, stimuli = dict(zip(ANSWERS, task.keys, strict=True)), {"origin": faces.origin, "sha256": faces.checksums}
        details = {"keys": keys, "informed": informed, "stimuli": stimuli, "order": checksum_of(runs)}
        group = {"Group": "Informed." if informed else "Uninformed."}
        return Design(runs, presenter, keys, CATEGORIES, details, simulated_answers(task.keys, seed), lambda _: group)

    def make_stimuli(self, photographs: Photographs) -> list[str]:
        if set(photographs.folders) == {"face"}:
            pictures, origin = photographed(
                photographs.folders, Framing(SIZE_PX, photographs.pad, photographs.aperture)
            )
            pictures = by_role(pictures, photographs.folders["face"])
        elif photographs == Photographs():
            pictures, origin = rendered(render_portraits(SIZE_PX), len(ROLES))
        else:
            raise UsageError("This test shows faces alone. Give --faces, or no options for the built-in set.")
        install(self.study, lambda folder: write_face_set(pictures, folder, origin))
        return [f"Made {len(pictures)} images in {self.study.stimuli}, with one mean luminance and contrast."]

    def check_stimuli(self) -> Finding:
        return intact(self._faces())

    def _faces(self) -> FaceSet:
        return load_listing(existing_stimuli(self.study), FaceSet)


PARADIGM = Concealed
