import numpy as np
import pandas as pd

from facecar.analysis.erp import Curve, Erp, ErpView
from facecar.analysis.report.erp_figures import view_figure

WAVE = pd.DataFrame({"Cz": 10 * np.sin(np.linspace(0, 2 * np.pi, 101))}, index=np.linspace(0, 0.5, 101))


def shown_uv(margin_uv):
    view = ErpView("Cars", ("Cz",), [Curve("car", {}, "red")])
    return view_figure(view, {"car": Erp(WAVE, WAVE * 0 + margin_uv, 2)}).axes[0].get_ylim()


def test_a_usual_band_is_shown_whole_but_a_huge_one_does_not_flatten_its_curve():
    low, high = shown_uv(4)
    assert -16 < low < -14
    assert 14 < high < 16
    assert shown_uv(200) == (-20, 20)
