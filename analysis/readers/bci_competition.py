"""Read data set II of BCI Competition III: a MATLAB file with a stretch of EEG for each spelled character."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.text import encoding_of
from facecar.task.speller import markers

RATE_HZ = 240
CHANNELS = """
FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3
F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz
"""
FILE_NAME = re.compile(r"Subject_([a-z])_(Train|Test)\.mat$", re.IGNORECASE)
_REMEDY = "Give the file as the competition published it, such as Subject_A_Train.mat."
_MOST_VALUES, _MOST_LABEL_BYTES = 2**28, 2**16


def label_files(path: Path) -> list[Path]:
    """The test files hold no targets. Those were published later, as true_labels_a.txt."""
    found = FILE_NAME.search(path.name)
    wanted = f"true_labels_{found[1].lower()}.txt" if found and found[2].lower() == "test" else None
    return [file for file in path.parent.iterdir() if file.name.lower() == wanted] if wanted else []


def read_bci_competition(path: Path) -> Contents:
    signal, codes, variables = _load(path)
    count, length, _ = signal.shape
    letters = _letters(path, variables, count)
    trials, samples = np.nonzero((codes != 0) & (np.diff(codes, prepend=0) != 0))
    lines = codes[trials, samples]
    is_target = np.array([line in markers.lines_of(letters[trial]) for trial, line in zip(trials, lines, strict=True)])
    if "StimulusType" in variables:
        types = np.asarray(variables["StimulusType"])
        if types.shape != codes.shape or not np.array_equal(types[trials, samples] == 1, is_target):
            raise AnalysisError(f"{path}: its StimulusType contradicts its TargetChar. {_REMEDY}")
    table = pd.DataFrame({"run": 1, "trial": trials + 1, "line": lines})
    table["flash"] = table.groupby("trial").cumcount() + 1
    table["repetition"] = table.groupby(["trial", "line"]).cumcount() + 1
    table = table.astype(str).assign(
        time=(trials * length + samples) / RATE_HZ,
        code=np.where(is_target, markers.TARGET, markers.NONTARGET).astype(object),
        letter=[letters[trial] for trial in trials],
    )
    return Contents(
        path,
        signal.reshape(count * length, -1),
        np.arange(count * length) / RATE_HZ,
        [Channel(name, "EEG", "") for name in CHANNELS.split()],
        RATE_HZ,
        table,
        breaks=(np.arange(1, count) * length / RATE_HZ).tolist(),
    )


def _load(path: Path) -> tuple[NDArray[Any], NDArray[np.int64], dict[str, Any]]:
    from scipy import io

    try:
        if any(np.prod(shape, dtype=float) > _MOST_VALUES for _, shape, _ in io.whosmat(path)):
            raise ValueError(f"a variable is beyond the limit of {_MOST_VALUES:,} values")
        variables = io.loadmat(path, variable_names=("Signal", "StimulusCode", "StimulusType", "TargetChar"))
        signal, codes = np.asarray(variables["Signal"], np.float32), np.asarray(variables["StimulusCode"], float)
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # SciPy raises whatever its parsing happens to hit.
        cause = f"it has no variable {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise AnalysisError(f"{path}: is not from data set II of BCI Competition III ({cause}). {_REMEDY}") from error
    if signal.ndim != 3 or signal.shape != (*codes.shape, len(CHANNELS.split())):
        raise AnalysisError(
            f"{path}: its Signal is {signal.shape} and its StimulusCode {codes.shape}, where characters × samples × 64 "
            f"and characters × samples are due. {_REMEDY}"
        )
    if not codes.any() or not np.isin(codes, (0, *markers.LINES)).all():
        raise AnalysisError(f"{path}: its StimulusCode is not 1 to 12 in flashes and 0 between them. {_REMEDY}")
    return signal, codes.astype(np.int64), variables


def _letters(path: Path, variables: dict[str, Any], count: int) -> str:
    source, text = path, "".join(map(str, np.ravel(variables.get("TargetChar", ()))))
    try:
        if not text and (files := label_files(path)):
            with (source := files[0]).open("rb") as file:
                data = file.read(_MOST_LABEL_BYTES)
            text = "".join(data.decode(encoding_of(data)).split())
        letters = markers.as_letters(text)
    except ValueError as error:
        raise AnalysisError(f"{source}: {str(error)[:120]}. Give only the characters that were spelled.") from error
    if source == path and not letters:
        raise NoTrialsError(
            f"{path}: does not say which characters were meant. Put the competition's labels beside it, as "
            "true_labels_a.txt for Subject_A_Test.mat."
        )
    if len(letters) != count:
        raise AnalysisError(f"{source}: names {len(letters)} characters, but {count} were spelled. Give one for each.")
    return letters


BCI_COMPETITION = FileFormat(
    "BCI Competition III's speller", (".mat",), lambda path, _: bool(FILE_NAME.search(path.name)), read_bci_competition
)
