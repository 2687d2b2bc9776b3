"""How figures look, and how they are saved: the same bytes every time."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from sunsieve.files import atomic
from sunsieve.report import lettering

# From Paul Tol's colour-blind-safe schemes. A loss has its colour in every figure.
COLOURS = {
    "blockage_W": "#332288",
    "cosine_W": "#88CCEE",
    "shading_W": "#44AA99",
    "mirror_W": "#999933",
    "blocking_W": "#117733",
    "attenuation_W": "#AA4499",
    "spillage_W": "#CCAA33",
    "reflection_W": "#0077BB",
    "emission_W": "#CC3311",
    "convection_W": "#EE7733",
    "conduction_W": "#882255",
    "idle_W": "#BBBBBB",
    "incident_W": "#555555",
    "absorbed_W": "#555555",
    "net_W": "#009988",
}
SERIES = ("#0077BB", "#EE7733", "#009988", "#CC3311", "#332288", "#AA4499", "#999933", "#000000")
DROPPED, KEPT, WINNER, INK = "#BBBBBB", "#0077BB", "#EE7733", "#222222"
FLUX_MAP, TEMPERATURE_MAP = "viridis", "magma"
WIDTH = 9.0  # inches

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler(color={list(SERIES)})".replace("#", ""),
    "axes.axisbelow": True,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # users' text stays text
}


def sheet(height: float) -> Figure:
    return Figure((WIDTH, height), layout="constrained")


def panels(count: int, columns: int = 2, height: float = 2.8, **shared: Any) -> tuple[Figure, list[Axes]]:
    """So many axes in a grid, with room for a legend above."""
    columns = min(columns + (count > 6), count)
    figure = sheet(height * math.ceil(count / columns) + 0.6)
    axes = list(figure.subplots(math.ceil(count / columns), columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend_above(figure: Figure, axes: Sequence[Axes]) -> None:
    """One legend for all these axes, outside them so that it never hides data."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        widths = np.cumsum(sorted((lettering.width(label) + 9 for label in entries), reverse=True))  # in characters
        legend = figure.legend(
            entries.values(), entries, loc="outside upper center", ncols=max(1, np.sum(widths < 118))
        )
        for handle in legend.legend_handles:
            if isinstance(handle, PathCollection):  # dots that are small or faint in the plot
                handle.set(alpha=1, sizes=np.maximum(handle.get_sizes(), 36))


def short(text: str, width: int = 40) -> str:
    """A text cut to the room of so many Latin letters, between words if it can be."""
    if lettering.width(text) <= width:
        return text
    letters = sum(lettering.width(text[:end]) <= width for end in range(1, min(len(text), 3 * width) + 1))
    shortened = textwrap.shorten(text, letters, placeholder="…")
    return text[: letters - 1] + "…" if shortened == "…" else shortened


def nothing_to_show(reason: str) -> Figure:
    figure = sheet(0.8)
    figure.text(0.5, 0.5, reason, ha="center", va="center")
    return figure


def save(draw: Callable[[], Figure], stem: Path, dpi: int) -> None:
    """Draw a figure in the house style, whatever the user's own, and write it as PNG and PDF."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # of control characters, and before fonts are chosen
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        figure = draw()
        if lettering.make_readable(figure):
            mpl.rcParams["pdf.fonttype"] = 3  # as outlines: only a TrueType font can be embedded as type 42
        for suffix, metadata in (
            ("png", {"Software": "sunsieve"}),
            ("pdf", {"Creator": "sunsieve", "CreationDate": None}),
        ):
            content = io.BytesIO()
            figure.savefig(content, format=suffix, dpi=dpi, metadata=metadata)
            atomic.write(stem.with_suffix(f".{suffix}"), content.getvalue())
            figure.set_layout_engine("none")  # it is laid out once
