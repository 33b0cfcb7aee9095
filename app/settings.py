"""The study file: every package's settings in one model, of which each paradigm has its own kind."""

from typing import Any, ClassVar, Literal, Self

from pydantic import BaseModel, Field, field_validator, model_validator

from facecar.acquisition.sensors import Choices
from facecar.acquisition.settings import (
    AcquisitionSettings,
    AmplifierSettings,
    BodySimulationSettings,
    QualitySettings,
    SensorSettings,
    TriggerSettings,
)
from facecar.analysis.concealed.settings import ConcealedAnalysis
from facecar.analysis.emotion.settings import EmotionAnalysis
from facecar.analysis.live.settings import LiveSettings
from facecar.analysis.oddball.settings import OddballAnalysis
from facecar.analysis.settings import AnalysisSettings, Section
from facecar.analysis.speller.settings import SpellerAnalysis
from facecar.stimuli.settings import StimulusSettings
from facecar.task.concealed import settings as concealed
from facecar.task.concealed import texts as concealed_texts
from facecar.task.emotion import settings as emotion
from facecar.task.emotion import texts as emotion_texts
from facecar.task.facecar import settings as facecar
from facecar.task.facecar import texts as facecar_texts
from facecar.task.oddball import settings as oddball
from facecar.task.oddball import texts as oddball_texts
from facecar.task.settings import MonitorSettings, ResponseBoxSettings, SoundSettings, TimingSettings
from facecar.task.speller import settings as speller
from facecar.task.speller import texts as speller_texts
from facecar.view.settings import ViewSettings


class StudySettings(Section, frozen=True):
    """A facecar study. Check [monitor] before the first sitting. A setting that is left out has its default."""

    format_version: Literal[1] = 1
    """The version of this file's format. Leave it as it is."""
    paradigm: str
    """The experiment. For another, make a new study with `facecar init --paradigm`."""
    seed: int = Field(default=0, ge=0)
    """Seeds any scrambling and, together with the participant's id, each order of trials."""
    monitor: MonitorSettings = MonitorSettings()
    acquisition: AcquisitionSettings = AcquisitionSettings()
    quality: QualitySettings = QualitySettings()
    view: ViewSettings = ViewSettings()
    timing: TimingSettings = TimingSettings()
    triggers: TriggerSettings = TriggerSettings()
    response_box: ResponseBoxSettings = ResponseBoxSettings()
    task: BaseModel
    texts: BaseModel
    live: LiveSettings = LiveSettings()
    simulation: AmplifierSettings = AmplifierSettings()
    analysis: AnalysisSettings = AnalysisSettings()

    @property
    def sensor_choices(self) -> Choices:
        return {}

    @field_validator("live", mode="before")
    @classmethod
    def _over_own_defaults(cls, given: Any) -> Any:
        return vars(cls.model_fields["live"].default) | given if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _has_a_port_for_each_device(self) -> Self:
        if self.triggers.port and self.triggers.port.lower() == self.response_box.port.lower():
            raise ValueError("[triggers] and [response_box] name the same `port`, but each needs its own")
        return self


class FaceCarSettings(StudySettings, frozen=True):
    paradigm: Literal["facecar"] = "facecar"
    task: facecar.TaskSettings = facecar.TaskSettings()
    texts: facecar_texts.TextSettings = facecar_texts.TextSettings()
    stimuli: StimulusSettings = StimulusSettings()


class OddballSettings(StudySettings, frozen=True):
    paradigm: Literal["oddball"] = "oddball"
    task: oddball.TaskSettings = oddball.TaskSettings()
    texts: oddball_texts.TextSettings = oddball_texts.TextSettings()
    analysis: OddballAnalysis = OddballAnalysis()
    sound: SoundSettings = SoundSettings()


class ConcealedSettings(StudySettings, frozen=True):
    paradigm: Literal["concealed"] = "concealed"
    task: concealed.TaskSettings = concealed.TaskSettings()
    texts: concealed_texts.TextSettings = concealed_texts.TextSettings()
    analysis: ConcealedAnalysis = ConcealedAnalysis()


class SpellerSettings(StudySettings, frozen=True):
    paradigm: Literal["speller"] = "speller"
    task: speller.TaskSettings = speller.TaskSettings()
    texts: speller_texts.TextSettings = speller_texts.TextSettings()
    live: LiveSettings = LiveSettings(decode=True)
    analysis: SpellerAnalysis = SpellerAnalysis()

    @model_validator(mode="after")
    def _can_read_free_letters(self) -> Self:
        if self.task.free_letters and not self.live.decode:
            raise ValueError("free spelling needs decode = true under [live], or else free_letters = 0 under [task]")
        return self


class EmotionSettings(StudySettings, frozen=True):
    unused: ClassVar[tuple[str, ...]] = ("live",)

    paradigm: Literal["emotion"] = "emotion"
    task: emotion.TaskSettings = emotion.TaskSettings()
    texts: emotion_texts.TextSettings = emotion_texts.TextSettings()
    simulation: BodySimulationSettings = BodySimulationSettings()
    analysis: EmotionAnalysis = EmotionAnalysis()
    sensors: SensorSettings = SensorSettings()

    @property
    def sensor_choices(self) -> Choices:
        return self.sensors.choices

    @model_validator(mode="after")
    def _ends_before_the_ratings(self) -> Self:
        if self.analysis.epochs.window_s[1] > (quiet_s := self.task.pictures_s + self.task.dark_s) + 1e-6:
            raise ValueError(
                f"the ratings begin {quiet_s:g} seconds after the first picture, and their keys would give the class "
                "away. Make window_s under [analysis.epochs] end by then"
            )
        return self


SETTINGS: dict[str, type[StudySettings]] = {
    kind.model_fields["paradigm"].default: kind
    for kind in (FaceCarSettings, OddballSettings, ConcealedSettings, SpellerSettings, EmotionSettings)
}
DEFAULT_PARADIGM = "facecar"


def default_settings(paradigm: str) -> StudySettings:
    return SETTINGS[paradigm].model_validate({})
