"""What all figures share."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

WIDTH_IN = 10.0
INK, FAINT = "#222222", "#bbbbbb"
DIVERGING = "RdBu_r"
_DPI, _MOST_PNG_BYTES = 130, 400_000
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titley": 1.0,  # Left to itself, every drawing would measure all tick labels to place each title.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#666666",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "facecar",
    "text.parse_math": False,  # Class and channel names are the user's text.
}


def panels(count: int, columns: int, row_height_in: float, shared: bool = False) -> tuple[Figure, list[Axes]]:
    """Made without pyplot, so that no display is needed and no global state is touched."""
    columns = min(count, columns)
    rows = ceil(count / columns)
    figure = Figure(figsize=(WIDTH_IN, rows * row_height_in + 0.5), dpi=_DPI, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, sharey=shared).flat)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


@dataclass(frozen=True)
class Picture:
    png: bytes
    svg: bytes

    @property
    def address(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"


def draw(simulated: bool, make: Callable[..., Figure | None], *arguments: object) -> Picture | None:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently|constrained_layout")  # For odd or long names.
        figure = make(*arguments)
        return _picture(figure, simulated) if figure else None


def _picture(figure: Figure, simulated: bool) -> Picture:
    png, svg = io.BytesIO(), io.BytesIO()
    if engine := figure.get_layout_engine():  # While it has one, each saving draws twice.
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=_DPI)
    if png.tell() > _MOST_PNG_BYTES:
        with Image.open(png) as picture:
            picture.convert("RGB").quantize(128, dither=Image.Dither.NONE).save(png := io.BytesIO(), "png")
    if simulated:  # The report has a banner, but the file may travel alone.
        figure.text(0.002, 0.002, "SIMULATED", color="#aa0000", fontsize=8, va="bottom")
    figure.savefig(svg, format="svg", metadata={"Date": None})
    return Picture(png.getvalue(), svg.getvalue())
