import numpy as np
import pytest

from facecar.acquisition import sensors
from facecar.acquisition.stream_header import Channel, StreamHeader


def stream(name, kind, *labels):
    return StreamHeader(name, kind, 100, "float32", [Channel(label) for label in labels], {})


BIOSEMI = stream("BioSemi", "EEG", "Fp1", "Cz", "GSR1", "GSR2", "Erg1", "Resp", "Plet", "Temp")
APART = [
    stream("amp", "EEG", "Fp1"),
    stream("E4", "BVP", ""),
    stream("band", "Aux", "ch1", "ch2"),
    stream("EDA", "", ""),
]


@pytest.mark.parametrize(
    ("name", "kind"),
    [("EDA100C", "skin"), ("Skin Conductance", "skin"), ("RSP", "respiration"), ("PPG_green", "pulse"),
     ("SkinTemp", "temperature"), ("Response", None), ("Temporal", None), ("pedal", None), ("Complete", None)],
)  # fmt: skip
def test_a_name_tells_the_kind(name, kind):
    assert sensors.kind_of(name) == kind


@pytest.mark.parametrize(
    ("headers", "kind", "choice", "found"),
    [
        ([BIOSEMI], "skin", "", [("BioSemi", 2)]),
        ([BIOSEMI], "skin", "gsr2", [("BioSemi", 3)]),
        ([BIOSEMI], "pulse", "None", []),
        (APART, "pulse", "", [("E4", 0)]),
        (APART, "skin", "", [("EDA", 0)]),
        (APART, "respiration", "", []),
        (APART, "respiration", "band/ch2", [("band", 1)]),
        (APART, "respiration", "band/2", [("band", 1)]),
        (APART, "respiration", "amp", []),
        ([BIOSEMI, *APART], "pulse", "", [("BioSemi", 6), ("E4", 0)]),
    ],
)
def test_a_sensor_is_found_by_its_usual_names_or_by_choice(headers, kind, choice, found):
    assert [(one.header.name, one.column) for one in sensors.candidates(headers, kind, choice)] == found


@pytest.mark.parametrize(
    ("kind", "unit", "values", "fault"),
    [("skin", "", [2, 2.1], ""), ("skin", "", [2, 2], "flat"), ("pulse", "", [np.nan], "missing"),
     ("temperature", "degC", [33, 33], ""), ("temperature", "celsius", [18, 18], "off the skin")],
)  # fmt: skip
def test_faults(kind, unit, values, fault):
    assert sensors.fault(kind, unit, np.array(values, float)) == fault
