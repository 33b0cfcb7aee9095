import re
import sys
from types import ModuleType

from facecar.settings import SETTINGS
from tests.companions import companion_study, results_for

IMPORTS = """
from typing import Any, ClassVar, Literal
from pydantic import Field
from facecar.acquisition.amplifier import Response
from facecar.acquisition.events import Event
from facecar.acquisition.synthetic_eeg import Wave
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.recipe import Recipe, named_events
from facecar.analysis.settings import AnalysisSettings
from facecar.design import Design, Needs, Paradigm, checksum_of
from facecar.settings import StudySettings
from facecar.task.dealing import Dealt, deal
from facecar.task.ledger import Row
from facecar.task.markers import STIMULUS, TRIAL
from facecar.task.runner import Presenter
from facecar.task.settings import Section
from facecar.task.stage import Stage
from facecar.task.texts import COMMON_PERSIAN, CommonTexts, Languages
"""


def test_the_manuals_paradigm_goes_from_its_study_file_to_its_scores(pytestconfig, tmp_path, monkeypatch):
    manual = (pytestconfig.rootpath / "docs" / "architecture.md").read_text("utf-8")
    (file := tmp_path / "sides.py").write_text(
        IMPORTS + "\n".join(re.findall("```python\n(.*?)```", manual, re.DOTALL))
    )
    (module := ModuleType("sides")).__file__ = str(file)
    for name in ("sides", "facecar.paradigms.sides", "facecar.analysis.sides.recipe"):
        monkeypatch.setitem(sys.modules, name, module)
    exec(compile(file.read_text(), file, "exec"), vars(module))
    monkeypatch.setitem(SETTINGS, "sides", module.SidesSettings)
    sections = {
        "simulation": {"channels": ["PO8", "O2", "Cz"]},
        "analysis": {"permutations": 19, "decoding": {"models": []}},
    }
    results = results_for(companion_study(tmp_path / "study", "sides", 1, **sections))
    assert "# Flashes on each side.\nrepeats = 30" in (tmp_path / "study" / "study.toml").read_text("utf-8")
    assert results.trials["label"].value_counts().to_dict() == {"left": 30, "right": 30}
    assert results.headline.score.auc > 0.8
