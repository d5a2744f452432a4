"""The look of every plot, and the way that a plot gets to a screen or a file.

    with drawing(path, height=4) as figure:      # saved on leaving, if there is a path
        axes = figure.subplots()
        axes.plot(x, y, color=HIGH, label=name)
        legend(axes)
    return figure

With no path the figure belongs to pyplot, so `plt.show()` and notebooks show it; pass
`shown=False` for one that is only wanted as `png(figure)`. Users' text is never read as
mathematics, so write symbols in Unicode. matplotlib's own settings are left as they were.
"""

import contextlib
import functools
import os
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from hydronet.display.still import StillFigure
from hydronet.display.units import Units
from hydronet.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# After Okabe and Ito, whose colours stay apart for colour-blind readers.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#4D4D4D", "#8C6D31")
LOW, HIGH = COLORS[:2]
INK, MUTED, LIMIT, GROUND = "#1F2933", "#6B7785", "#B00020", "#8C6D31"
WIDTH = 8.0  # inches: about the width of a page's text
DPI = 170
FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps", "tif", "tiff", "webp")

_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_STYLE: dict[str, object] = {
    "font.size": 9,
    "text.color": INK,
    "text.usetex": False,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.0,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "grid.color": "#E3E7EB",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "figure.titlesize": 10.5,
    "figure.titleweight": "bold",
}


@functools.cache
def _fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]


@contextlib.contextmanager
def drawing(
    path: str | os.PathLike[str] | None = None,
    height: float = 4.5,
    width: float = WIDTH,
    shown: bool = True,
) -> Iterator[Figure]:
    """A figure in the house style, with its size in inches."""
    settings: Any = _STYLE | {"font.family": _fonts()}
    in_pyplot = shown and path is None
    layout = ConstrainedLayoutEngine(w_pad=0.07, h_pad=0.06)
    if in_pyplot:
        from matplotlib import pyplot

        # A backend may change settings as it starts, and rc_context would undo that.
        figure = pyplot.figure(figsize=(width, height), layout=layout)
    else:
        kind = Figure if shown else StillFigure
        figure = kind(figsize=(width, height), dpi=DPI, layout=layout)
        FigureCanvasAgg(figure)
    try:
        with mpl.rc_context(settings):
            yield figure
            for text in figure.findobj(Text):
                if "\\mathdefault" not in text.get_text() and "$" in text.get_text():
                    text.set_parse_math(False)
    except BaseException:
        if in_pyplot:
            pyplot.close(figure)
        raise
    if path is not None:
        save_figure(figure, path)


def draw_limits(axes: Axes, table: "pd.DataFrame", units: Units) -> dict[str, np.ndarray]:
    """Draw the limits that an envelope or a profile has. Returns them as drawn, by column."""
    drawn = {}
    for column, label, dashes in (
        ("limit", "Surge limit" if "operating_limit" in table else "Limit", "--"),
        ("operating_limit", "Operating limit", ":"),
        ("min_limit", "Least allowed", "-."),
    ):
        if column in table and np.isfinite(limit := table[column].to_numpy(dtype=float)).any():
            drawn[column] = units.convert("pressure", np.where(np.isfinite(limit), limit, np.nan))
            x = units.convert("length", table.index.to_numpy())
            axes.plot(x, drawn[column], color=LIMIT, linestyle=dashes, linewidth=1.2, label=label)
    return drawn


def legend(axes: Axes, **options: Any) -> None:
    """A legend to the right of the axes, where it hides no curve."""
    placed: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.005, 1), "borderaxespad": 0}
    drawn = [*axes.lines, *axes.collections, *axes.patches]
    # matplotlib would drop a name that begins with an underscore; its own are like "_child0".
    named = [part for part in drawn if not re.match(r"_child\d|_nolegend|$", str(part.get_label()))]
    labels = [re.sub("^_", "\u200b_", str(part.get_label())) for part in named]
    axes.legend(named, labels, **placed | options)


def png(figure: Figure) -> bytes:
    """The figure as a PNG image. Pillow would take three times as long, in trying row filters."""
    from PIL import Image

    canvas = FigureCanvasAgg(figure)  # savefig would draw everything twice
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba()))
    rows = np.frombuffer(image.tobytes("raw", "RGB"), np.uint8).reshape(image.height, -1)
    per_metre = round(figure.dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">II5B", *image.size, 8, 2, 0, 0, 0),  # 8 bits each of R, G and B
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(np.pad(rows, ((0, 0), (1, 0))).data, 3),  # 0 leads a plain row
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> Path:
    """Save in the format that the file's name ends with. A failure leaves an old file whole."""
    from hydronet.files.atomic import replacing

    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"Cannot save a plot as {path}. End its name with .png, .svg or .pdf.")
    with replacing(path) as draft:
        figure.savefig(draft, format=kind, dpi=DPI)
    return Path(path)


def thinned_rows(values: np.ndarray, bins: int = 2000) -> np.ndarray:
    """The rows of a long table that hold each column's extremes in each bin: no peak is lost."""
    rows = len(values)
    if rows <= 4 * bins:
        return np.arange(rows)
    size = -(-rows // bins)
    padded = np.pad(values.reshape(rows, -1), ((0, -rows % size), (0, 0)), mode="edge")
    blocks = padded.reshape(-1, size, padded.shape[1])
    starts = np.arange(len(blocks))[:, None] * size
    extremes = starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1)
    return np.union1d(np.concatenate(extremes), [0, rows - 1])


def thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A long curve with fewer points, and the same look."""
    kept = thinned_rows(y)
    return x[kept], y[kept]
