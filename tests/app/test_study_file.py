import mne
import pytest
from pydantic import BaseModel

from facecar.design import paradigm_named
from facecar.errors import UsageError
from facecar.settings import SETTINGS, FaceCarSettings, default_settings
from facecar.study_file import load_settings, to_toml

OVERRIDES = {"sub-01": {"remove_components": [3], "reject_epochs": ["1:17"]}}
CHANGED = FaceCarSettings.model_validate(
    {
        "seed": 7,
        "acquisition": {"stream": 'Gerät "1"', "hosts": ["eeg-pc"]},
        "analysis": {"filters": {"mains_hz": 60}, "overrides": OVERRIDES},
    }
    | {"texts": {"en": {"instructions": '\n"""Drücken\\"""\n\n😀 {keys}"'}}}
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_file_reads_back_however_an_editor_saved_it(tmp_path, encoding, newline):
    (tmp_path / "study.toml").write_text(to_toml(CHANGED), encoding=encoding, newline=newline)
    assert load_settings(tmp_path / "study.toml") == CHANGED


@pytest.mark.parametrize("paradigm", SETTINGS)
def test_every_setting_is_explained_in_the_file_and_reads_back(tmp_path, paradigm):
    def explanations(section):
        for name, value in getattr(section, "used", vars(section)).items():
            if isinstance(value, BaseModel):
                yield from explanations(value)
            else:
                kinds = [kind for kind in type(section).__mro__ if name in getattr(kind, "model_fields", ())]
                about = next(filter(None, (kind.model_fields[name].description for kind in kinds)), None)
                yield f"# {about or '?'}\n{'# ' * (value == {})}{name} = "

    text = to_toml(settings := default_settings(paradigm))
    assert [entry for entry in explanations(settings) if entry not in text] == []
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    assert load_settings(tmp_path / "study.toml") == settings


def test_a_section_given_in_part_keeps_its_own_paradigms_defaults(tmp_path):
    (tmp_path / "study.toml").write_text("[analysis.ica]\nmethod = 'picard'\n[live]\nlowpass_hz = 12")
    settings = load_settings(tmp_path / "study.toml", "speller")
    assert (settings.analysis.ica.method, settings.analysis.ica.wavelet, settings.live.decode) == ("picard", True, True)


@pytest.mark.parametrize("paradigm", SETTINGS)
@pytest.mark.parametrize("trials", [None, 4, 288])
def test_each_demo_has_a_valid_study_file(paradigm, trials):
    assert SETTINGS[paradigm].model_validate(paradigm_named(paradigm).demo(trials)) != default_settings(paradigm)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[monitor]\nwidht_cm = 50", r"Did you mean `width_cm` under \[monitor\]"),
        ("distance_cm = 50", r"Did you mean `distance_cm` under \[monitor\]"),
        ("[monitor]\nwidth_cm = 52,5", "line 2.*point in decimals.*width_cm = 52,5"),
        ("[monitor]\nwidth_cm = -1", r"`width_cm` under \[monitor\] cannot be -1"),
        ("[monitor]\nwidth_cm = nan", "cannot be nan"),
        ('[task]\nkeys = ["j", "J"]', "give different keys"),
        ('[acquisition]\nhosts = "eeg-pc"', "square brackets"),
        ("[analysis.erp]\nn170_s = [130, 200]", "n170_s must lie within"),
        ('[texts.fa]\ninstructions = "{key}"', r"\[texts.fa\], `instructions` cannot hold {key}, only {keys}"),
        ('[texts.en]\nbetween_runs = "Run {run"', "brace without its partner"),
        ('[texts]\nlanguage = "de"', "'en' or 'fa'"),
        ('[task]\npace = "fixed"\ntrial_s = [1, 2]', "leave time to answer"),
        ('[analysis]\nlag_ms = "12 ms"', r"`lag_ms` under \[analysis\] cannot be '12 ms'"),
        ('paradigm = "odball"', "one of facecar, oddball"),
        ('paradigm = "oddball"\n[task]\ntarget = 6', "from 1 to 5"),
        ('paradigm = "oddball"\n[task]\npitch_hz = [400]', "Did you mean `pitches_hz`"),
        ('paradigm = "speller"\n[task]\ncopy_text = "H0"', "but not 0"),
        ('paradigm = "speller"\n[live]\ndecode = false', "Free spelling needs decode = true"),
        ('paradigm = "emotion"\n[live]\ndecode = true', "no use for `live`"),
        ('paradigm = "emotion"\n[task]\npictures = 2\ndark_s = 1', "ratings begin 6 seconds"),
        ("format_version = 2", "Update facecar"),
        ("[analysis.overrides.sub-01]\nremove = [1]", "one of bad_channels, good_channels"),
        ('[analysis.overrides.sub-01]\nreject_epochs = ["17"]', "run:trial"),
        ('[analysis.overrides.01]\nbad_channels = ["Cz"]\ngood_channels = ["CZ"]', "cz is in both"),
        pytest.param("a = " + "[" * 9000, "limit of 32 levels", id="brackets"),
        pytest.param("a = " + "{a = " * 9000, "limit of 32 levels", id="tables"),
        pytest.param("a." * 90_000 + "a = 1", "limit of 32 levels", id="names"),
        pytest.param("seed = " + "9" * 9000, "thousands of digits", id="digits"),
        pytest.param("#" * 300_000, "limit for a study file", id="size"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(UsageError, match=f"study.toml: .*{message}"):
        load_settings(tmp_path / "study.toml")


def test_every_cap_stays_a_cap_and_a_montage_file_is_sought_beside_the_study_file(tmp_path):
    def loaded(montage):
        (tmp_path / "study.toml").write_text(f'[analysis.reading]\nmontage = "{montage}"')
        return load_settings(tmp_path / "study.toml").analysis.reading.montage

    caps = mne.channels.get_builtin_montages()
    assert "GSN-HydroCel-65_1.0" in caps
    assert [loaded(cap) for cap in caps] == caps
    assert loaded("cap_1.0.sfp") == str(tmp_path / "cap_1.0.sfp")
