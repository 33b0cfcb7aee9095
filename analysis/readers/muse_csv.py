"""Read the CSV files that muse-lsl records."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.assembly import Samples, assemble, stretches_of
from facecar.analysis.readers.channels import standard_name
from facecar.analysis.readers.codes import EventNames, trials_from_codes
from facecar.analysis.recording import Recording
from facecar.analysis.text import encoding_of

_HEADER = re.compile(r'^(?=(?:.*[,;\t|])?[ "]*timestamps[ "]*(?:[,;\t|]|$)).*?([,;\t|])', re.IGNORECASE | re.MULTILINE)
_HEADER_WITHIN_BYTES = 4096
_REMEDY = "Give the file as muse-lsl wrote it."


def is_muse_csv(path: Path) -> bool:
    with path.open("rb") as file:
        return _HEADER.search(_decode(file.read(_HEADER_WITHIN_BYTES))) is not None


def read_muse_csv(path: Path, names: EventNames) -> Recording:
    table, notes = _read_table(path)
    clock, markers = table.filter(regex="(?i)^timestamps$"), table.filter(regex="(?i)^marker")
    signals = table[[name for name in table if standard_name(name)]]
    if unused := [name for name in table if name not in [*clock, *markers, *signals]]:
        notes.append(f"Not an electrode, and so not used: {', '.join(unused)}.")
    clock, markers, signals = (
        part.apply(_numbers, path=path).astype(float) for part in (clock, markers.fillna(0), signals)
    )
    stamps = clock.iloc[:, 0].to_numpy()
    if len(lines := clock.index[~np.isfinite(stamps)]):
        raise AnalysisError(f"{path}: line {lines[0]} has no time stamp. {_REMEDY}")
    # The recorder has already given each marker its row, so markers follow the dejittered rows.
    times = np.concatenate([stretch.times for stretch in stretches_of(path, stamps)])
    rows, columns = np.nonzero(markers.to_numpy())
    trials = trials_from_codes(path, times[rows], markers.to_numpy()[rows, columns].tolist(), names)
    channels = [Channel(label, unit="microvolts") for label in signals.columns]
    recording = assemble(path, Samples(signals.to_numpy(), times, channels), trials)
    return replace(recording, notes=notes + recording.notes)


def _decode(data: bytes) -> str:
    return data.decode(encoding_of(data), errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def _read_table(path: Path) -> tuple[pd.DataFrame, list[str]]:
    """The cells, indexed by line number, and notes."""
    text = _decode(path.read_bytes())
    header = _HEADER.search(text, endpos=_HEADER_WITHIN_BYTES)
    if not header:
        raise AnalysisError(f"{path}: no header row has a column `timestamps`, so it is no muse-lsl CSV. {_REMEDY}")
    separator, body = header[1], text[header.start() :].rstrip("\x1a")
    try:
        table = pd.read_csv(
            io.StringIO(body if separator == "," else body.replace(",", ".")),
            sep=separator,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        raise AnalysisError(f"{path}: its rows do not fit its header ({str(error).strip()}). {_REMEDY}") from error
    if not isinstance(table.index, pd.RangeIndex):
        raise AnalysisError(f"{path}: its rows have more fields than its header. {_REMEDY}")
    table = table.rename(columns=str.strip).filter(regex="^(?!Unnamed: )").dropna(how="all")
    table.index += text.count("\n", 0, header.start()) + 2
    notes = []
    if len(table) and table.iloc[-1].isna().iloc[-1] and table.iloc[:-1, -1].notna().all():
        table, notes = table.iloc[:-1], ["The last row is cut short and was left out."]
    return table, notes


def _numbers(column: pd.Series, path: Path) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce")
    if len(wrong := column[numbers.isna() & column.notna()]):
        raise AnalysisError(
            f'{path}: line {wrong.index[0]} has "{wrong.iloc[0]}" under {column.name}, which is no number. {_REMEDY}'
        )
    return numbers
