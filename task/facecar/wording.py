"""Fill in the texts for one participant's keys."""

from collections.abc import Mapping
from dataclasses import dataclass

from facecar.task.facecar.markers import CATEGORIES
from facecar.task.facecar.settings import TaskSettings
from facecar.task.facecar.texts import Texts
from facecar.task.texts import key_name


@dataclass(frozen=True)
class Wording:
    texts: Texts
    settings: TaskSettings
    keys: Mapping[str, str]
    """By category."""

    @property
    def key_lines(self) -> str:
        answers = {self.keys[category]: name for category, name in zip(CATEGORIES, self.texts.answers, strict=True)}
        return "\n".join(
            self.texts.key_line.format(answer=answers[key], **self._naming(key)) for key in self.settings.keys
        )

    @property
    def instructions(self) -> str:
        return self.texts.instructions.format(keys=self.key_lines)

    @property
    def key_tests(self) -> dict[str, str]:
        return {key: self.texts.key_test.format(**self._naming(key)) for key in self.settings.keys}

    def before_run(self, run: int) -> str:
        text = self.texts.after_practice if run == 1 and self.settings.practice_trials else self.texts.between_runs
        return text.format(keys=self.key_lines, run=self.texts.number(run), runs=self.texts.number(self.settings.runs))

    def _naming(self, key: str) -> dict[str, str]:
        return {"key": key_name(key), "finger": self.texts.fingers[self.settings.keys.index(key)]}
