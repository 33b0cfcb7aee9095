import re
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.checks.eeg import check_eeg
from facecar.checks.files import check_disk
from facecar.checks.findings import Checklist, Overridable
from facecar.checks.flow import Heard
from facecar.checks.keys import check_keys
from facecar.checks.screen import check_fit, check_refresh
from facecar.errors import UsageError
from facecar.settings import FaceCarSettings
from facecar.task.geometry import Geometry
from facecar.task.keys import KeyPress
from facecar.task.settings import MonitorSettings
from tests.counting_amplifier import CountingAmplifier
from tests.model_screen import Screen
from tests.studies import on_display, pressing, refusal, small_study

LABELS = ("TP9", "TP10", "PO7", "P8")
TIMES = 900 + np.arange(1500) / 500
NOISE = np.random.default_rng(0).normal(0, 10, (1500, 4))


def heard(labels=LABELS, unit="microvolts", rate=500, values=NOISE, stamps=TIMES, arrived=TIMES, offset=0.0):
    header = StreamHeader("amp", "EEG", rate, "float32", [Channel(label, "", unit) for label in labels], {})
    return Heard(header, stamps, values, list(zip(arrived[19::20] + 0.02, stamps[19::20], strict=True)), 903, offset)


def remarks(sample, **sections):
    findings = check_eeg(sample, FaceCarSettings.model_validate(sections))
    return [f"{one.verdict} {one.name}: {one.text} {one.remedy}" for one in findings if one.verdict != "ok"]


@pytest.mark.parametrize(
    ("sample", "sections"),
    [
        *((heard(unit=unit), {}) for unit in ("microvolts", "uV", "µV")),
        *((heard(unit=unit, values=NOISE / 1e6), {}) for unit in ("V", "0")),
        (heard(labels=("tp9", "EEG TP10-REF", "PO7", "T6")), {}),
        (heard(labels=[""] * 4), {"acquisition": {"labels": LABELS, "rate_hz": 500}}),
        (heard(stamps=np.repeat(TIMES[19::20], 20) + np.repeat(np.random.default_rng(1).uniform(0, 0.01, 75), 20)), {}),
        (heard(stamps=TIMES + 1e5, offset=-1e5), {}),
    ],
)
def test_a_sound_stream_passes_however_it_describes_itself(sample, sections):
    assert remarks(sample, **sections) == []


@pytest.mark.parametrize(
    ("sample", "sections", "expected"),
    [
        (heard(stamps=TIMES[:0], values=NOISE[:0], arrived=TIMES[:0]), {}, "failed flow.*sent 0 samples.*Switch the"),
        (heard(arrived=np.ceil(TIMES)), {}, r"failed flow.*1\.00 s.*raise `stall_s`"),
        (heard(rate=1000), {}, "failed rate.*claims 1000 Hz, but delivers 500.0 Hz.*Set the sampling rate"),
        (heard(), {"acquisition": {"rate_hz": 5000}}, "failed rate.*500 Hz, but the study needs 5000 Hz"),
        (heard(rate=0), {}, "note rate.*time stamps give 500.0 Hz"),
        (heard(stamps=TIMES + 1.7e9), {}, "failed clock.*1,700,000,000.0 s off.*LSL's clock"),
        (heard(offset=None), {}, "failed clock.*firewalls"),
        (heard(labels=["Ch1", "Ch2", "", ""]), {}, r"failed labels.*\"Ch1\".*`labels` under \[acquisition\]"),
        (heard(labels=["T6", "P8", "PO7", "TP9"]), {}, "failed labels.*called P8"),
        (heard(), {"acquisition": {"labels": ["Cz"]}}, "failed labels.*lists 1 labels.*has 4 channels"),
        (heard(), {"timing": {"channel": "Light"}}, 'failed labels.*No channel is called "Light"'),
        (heard(labels=["Cz", *LABELS[1:]]), {}, "note labels.*TP9, which the stream lacks"),
        (heard(unit="", values=NOISE / 1e6), {}, "note units.*no known unit.*taken to be in volts"),
        (heard(unit="V"), {}, "note units.*claims volts.*taken to be in microvolts"),
        (heard(values=NOISE * [1, 0, 1, 30]), {}, "failed channels: Flat: TP10. Noisy: P8. .*plugged in.*add gel"),
    ],
)
def test_each_fault_of_a_stream_is_named_with_its_remedy(sample, sections, expected):
    (remark,) = remarks(sample, **sections)
    assert re.search(expected, remark), remark


def test_the_screen_is_refused_with_the_numbers():
    vsync, refresh = check_refresh(60, 75.02, is_rehearsal=False)
    assert (vsync.verdict, refresh.verdict) == ("ok", "failed")
    assert "at 75.0 Hz, but the study file says 60 Hz" in refresh.text
    assert [one.verdict for one in check_refresh(60, 59.94, is_rehearsal=False)] == ["ok", "ok"]
    assert [one.verdict for rehearsal in (False, True) for one in check_refresh(60, None, rehearsal)] == [
        "failed",
        "note",
    ]
    small = check_fit(Geometry(MonitorSettings(width_cm=30), 1280, 720), 11, 9)
    assert "reaches 15.5° sideways and 4.7° up; a screen 30 cm wide at 60 cm ends at 14.0°" in small.text
    assert (small.verdict, check_fit(Geometry(MonitorSettings(width_cm=34), 1280, 720), 11, 9).verdict) == (
        "failed",
        "ok",
    )


@pytest.mark.parametrize(
    ("keys", "stuck", "expected"),
    [
        (["x", "num_1", "num_1", "num_2"], "", "ok NUM_1 and NUM_2 work"),
        (["end", "down"], "", 'failed The key "num_1" was not pressed.*instead: end, down.*Num Lock'),
        (["num_2", "num_1"], "", 'failed The key "num_2" was not pressed'),
        (["num_1", "num_2"], "num_2", 'failed The key "num_2" stays down'),
    ],
)
def test_both_keys_must_go_down_and_come_up(keys, stuck, expected):
    screen, prompt = Screen(60), SimpleNamespace(draw=lambda: None)
    screen.keys = [KeyPress(name, second) for second, name in enumerate(keys, start=1)]
    finding = check_keys(screen.stage(), {"num_1": prompt, "num_2": prompt}, lambda name: name == stuck)
    assert re.search(expected, f"{finding.verdict} {finding.text} {finding.remedy}")


def test_the_disk_must_hold_an_hour_and_only_the_named_check_is_overridden(tmp_path):
    free = shutil.disk_usage(tmp_path).free
    assert check_disk(tmp_path / "not" / "yet", free / 100).verdict == "ok"
    checklist = Checklist([Overridable.VSYNC])
    checklist.add([check_disk(tmp_path, free / 30), *check_refresh(60, None, is_rehearsal=False)])
    with pytest.raises(UsageError, match=r"(?s)1 check\(s\) failed.*30 minutes.*Free .* MB.*add --override disk\."):
        checklist.require_passed()
    assert [one.verdict for one in checklist.findings] == ["failed", "overridden"]


def test_check_lists_every_failure_at_once_and_records_nothing(tmp_path, screen, spawn):
    amplifier = CountingAmplifier(spawn, tmp_path)
    sections = {"monitor": {"width_cm": 30}, "triggers": {"port": str(tmp_path / "COM9")}}
    study = small_study(tmp_path / "study", acquisition={"stream": amplifier.name, "rate_hz": 500}, **sections)
    (study.stimuli / "car-01_low.bmp").write_bytes(b"edited")
    with pressing(screen, "jk"):
        said = refusal("check", study.folder, env=on_display(screen))
    assert re.findall(r"^  (\w+): ", said, re.MULTILINE) == ["stimuli", "rate", "triggers", "vsync", "fit"]
    assert "--override" not in said  # Changed stimuli cannot be.
    assert sorted(path.name for path in study.folder.iterdir()) == ["stimuli", "study.toml"]
