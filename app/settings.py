"""The study file: every package's settings in one model."""

from typing import Literal

from pydantic import BaseModel, Field

from facecar.acquisition.settings import AcquisitionSettings, AmplifierSettings, QualitySettings, TriggerSettings
from facecar.analysis.settings import AnalysisSettings
from facecar.stimuli.settings import StimulusSettings
from facecar.task.face_car.settings import TaskSettings
from facecar.task.face_car.texts import TextSettings
from facecar.task.settings import MonitorSettings, TimingSettings
from facecar.view.settings import ViewSettings


class StudySettings(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """A facecar study. Check [monitor] before the first sitting. A setting that is left out has its default."""

    format_version: Literal[1] = 1
    """The version of this file's format. Leave it as it is."""
    paradigm: Literal["facecar"] = "facecar"
    """The experiment."""
    seed: int = Field(default=0, ge=0)
    """Seeds the scrambling and, together with the participant's id, each order of trials."""
    monitor: MonitorSettings = MonitorSettings()
    acquisition: AcquisitionSettings = AcquisitionSettings()
    quality: QualitySettings = QualitySettings()
    view: ViewSettings = ViewSettings()
    timing: TimingSettings = TimingSettings()
    triggers: TriggerSettings = TriggerSettings()
    task: TaskSettings = TaskSettings()
    texts: TextSettings = TextSettings()
    stimuli: StimulusSettings = StimulusSettings()
    simulation: AmplifierSettings = AmplifierSettings()
    analysis: AnalysisSettings = AnalysisSettings()
