"""Turn marker codes into trials, by the names that the analyst gave them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.recording import Floats

EventNames = Mapping[str, str]
"""The class name of each marker code, with the class to detect first."""


def normal_code(code: object) -> str:
    """2, "2" and "2.0" are one code."""
    text = str(code).strip()
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return text


def trials_from_codes(path: Path, times: Floats, codes: Sequence[object], names: EventNames) -> pd.DataFrame:
    found = [normal_code(code) for code in codes]
    if not found:
        raise NoTrialsError(f"{path}: holds no markers. Record the marker stream together with the EEG.")
    listing = ", ".join(f"{code[:30]} ({count}×)" for code, count in Counter(found).most_common(12))
    if not names:
        raise AnalysisError(
            f"{path}: not a facecar sitting, so its markers need names. It has {listing}. "
            "Name them as in --event face=2 --event house=1."
        )
    labels = pd.Series(found).map({normal_code(code): name for code, name in names.items()})
    trials = pd.DataFrame({"run": 1, "time": times, "label": labels, "code": found}).dropna()
    if trials.empty:
        raise NoTrialsError(f"{path}: has none of the codes {', '.join(names)}, but {listing}. Correct --event.")
    trials = trials.sort_values("time", kind="stable", ignore_index=True)
    trials.insert(1, "trial", trials.index + 1)
    return trials
