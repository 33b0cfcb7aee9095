import json
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.recordings import load_streams, log_of
from tests.studies import on_display, succeed

PACKAGES = ("app", "acquisition", "analysis", "stimuli", "task")


@pytest.fixture(scope="module")
def unpacked_wheel(pytestconfig, tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("wheel")
    for name in PACKAGES:
        shutil.copytree(pytestconfig.rootpath / name, source / name)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(pytestconfig.rootpath / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next((source / "dist").iterdir())) as wheel:
        wheel.extractall(target)
    return target


def test_the_wheel_holds_every_source_file(unpacked_wheel, pytestconfig):
    for name in PACKAGES:
        folder = pytestconfig.rootpath / name
        sources = [file for file in folder.rglob("*") if file.suffix in (".py", ".html", ".css", ".js", ".typed")]
        packed = unpacked_wheel / "facecar" / ("" if name == "app" else name)
        assert [file for file in sources if not (packed / file.relative_to(folder)).exists()] == []


@pytest.mark.timeout(900)
def test_the_demo_from_a_wheel_and_without_a_display_recovers_the_n170(unpacked_wheel, tmp_path):
    (tmp_path / "analysis.py").write_text("raise SystemExit('An analyst\\'s own script was imported.')")
    environment = {**on_display(None), "PYTHONPATH": str(unpacked_wheel)}
    where = subprocess.check_output([sys.executable, "-c", "import facecar; print(facecar.__file__)"], env=environment)
    assert str(unpacked_wheel) in where.decode()

    said = succeed("demo", cwd=tmp_path, env=environment)
    out = tmp_path / "facecar-demo"
    results = json.loads((out / "results.json").read_text(encoding="utf-8"))
    (person,) = results["participants"]
    face = next(one["found"] for one in person["planted_n170"] if one["label"] == "face")
    assert face["latency_ms"] == pytest.approx(170, abs=4)
    assert face["amplitude_uv"] == pytest.approx(-12, abs=4)
    assert results["contrast"]["n170_difference"]["mean_uv"] < 0
    assert {component["follows"] for component in person["ica"]["removed"]} == {"EOG", "ECG"}
    assert "SIMULATED" in said
    assert "Simulated data" in (out / "report.html").read_text(encoding="utf-8")

    streams = load_streams(next(out.rglob("*.xdf")))
    assert streams["facecar-simulated-EEG"]["time_series"].shape[1] == 64
    assert sum(entry["event"] == "trial" for entry in log_of(streams)) == 40
