"""Figures of revolved cavities. Light comes from the left, and profiles are to scale."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sunsieve.arrays import Floats
from sunsieve.report import canvas, wording
from sunsieve.report.findings import Findings


def _outline(wall: pd.DataFrame) -> tuple[Floats, Floats]:
    """Depth and radius round the whole section."""
    z, r = np.append(wall["z0_m"], wall["z1_m"].iloc[-1]), np.append(wall["r0_m"], 0)
    return np.concatenate([z, z[-2::-1]]), np.concatenate([r, -r[-2::-1]])


def draw_outline(ax: Axes, wall: pd.DataFrame, extent: pd.DataFrame) -> None:
    """A cavity's section, in a frame that all of `extent` would fit."""
    z, r = _outline(wall)
    ax.fill(z, r, color="#F2F2F2")
    ax.plot(z, r, color=canvas.INK, linewidth=1)
    radius, depth = extent["r0_m"].max(), extent["z1_m"].max()
    pad = 0.06 * max(radius, depth)
    ax.set(
        aspect="equal",
        xlim=(-pad, depth + pad),
        ylim=(-radius - pad, radius + pad),
        xlabel="Depth (m)",
        ylabel="Radius (m)",
    )


def _paint(ax: Axes, wall: pd.DataFrame, divisor: float, norm: Normalize, width: float) -> LineCollection:
    """Colour a section by its net flux density."""
    points = np.column_stack(_outline(wall))
    values = wall["net_W_m2"].to_numpy() / divisor
    lines = LineCollection(
        list(np.stack([points[:-1], points[1:]], axis=1)), cmap=canvas.FLUX_MAP, norm=norm, linewidths=width, zorder=3
    )
    lines.set(array=np.concatenate([values, values[::-1]]), capstyle="round")
    ax.add_collection(lines, autolim=False)
    return lines


def cavity(findings: Findings) -> Figure:
    wall = findings.elements(findings.best)
    radius, depth, opening = wall["r0_m"].max(), wall["z1_m"].max(), wall["r0_m"].iloc[0]
    figure = canvas.sheet(float(np.clip(12 * radius / (depth + opening) + 0.8, 2.6, 5)))
    ax = figure.subplots()
    draw_outline(ax, wall, wall)
    divisor, unit = wording.unit_for("net_W_m2", wall["net_W_m2"].abs().max())
    figure.colorbar(_paint(ax, wall, divisor, Normalize(), 6), ax=ax, label=f"Net flux density ({unit})", aspect=25)
    reach = 0.16 * max(depth, 2 * radius)
    for side in (-1, 0, 1):
        arrow = {"arrowstyle": "->", "color": canvas.WINNER, "linewidth": 1.5}
        ax.annotate(
            "", (0, 0.25 * side * opening), (-reach, side * min(0.25 * opening + 0.7 * reach, radius)), arrowprops=arrow
        )
    ax.plot([0, 0], [-opening, opening], ":", color=canvas.INK, linewidth=1)
    ax.set_xlim(left=-1.1 * reach)
    return figure


def profiles(findings: Findings) -> Figure:
    walls = [findings.elements(design) for design in findings.shown]
    everything = pd.concat(walls)
    density, density_unit = wording.unit_for("net_W_m2", everything["net_W_m2"].abs().max())
    norm = Normalize(min(everything["net_W_m2"].min(), 0) / density, everything["net_W_m2"].max() / density)
    power, power_unit = wording.unit_for("net_W", findings.best["row"]["net_W"])
    figure = canvas.sheet(2.1 * len(walls) + 1.1)
    rows = figure.subplots(len(walls), 3, squeeze=False, sharex="col", width_ratios=[1.15, 1, 1])
    for (shape, per_area, per_length), design, wall in zip(rows, findings.shown, walls, strict=True):
        draw_outline(shape, wall, everything)
        lines = _paint(shape, wall, density, norm, 3.5)
        lengths = np.hypot(wall["r1_m"] - wall["r0_m"], wall["z1_m"] - wall["z0_m"])
        edges = np.cumsum([0, *lengths])
        per_area.stairs(wall["net_W_m2"] / density, edges, baseline=None, color=canvas.KEPT, linewidth=1.4)
        per_length.stairs(wall["net_W"] / lengths / power, edges, fill=True, color=canvas.COLOURS["net_W"])
        corners = edges[1:-1][wall["part"].to_numpy()[1:] != wall["part"].to_numpy()[:-1]]
        for ax, name in ((per_area, f"Flux density ({density_unit})"), (per_length, f"Flux ({power_unit}/m)")):
            ax.axhline(0, color=canvas.INK, linewidth=0.5)
            for corner in corners[:12]:
                ax.axvline(corner, color="#888888", linewidth=0.7, linestyle=":")
            ax.set(ylabel=name, xlabel="Along the wall (m)")
        per_area.sharey(rows[0, 1])
        per_length.sharey(rows[0, 2])
        shape.set_title(canvas.short(", ".join(design["roles"]).capitalize()), fontweight="bold")
        per_area.set_title(f"Net {wording.measured(design['row'], 'net_W')}")
        per_length.set_title(f"Candidate {design['candidate']}, {wording.plain(design['row']['area_m2'])} m²")
    for ax in rows[:-1].flat:
        ax.set_xlabel("")
    for column in (1, 2):
        rows[0, column].autoscale(axis="y")
    figure.colorbar(
        lines,
        ax=rows[:, 0],
        location="bottom",
        label=f"Net flux density ({density_unit})",
        pad=0.02,
        fraction=0.1 / len(walls),
    )
    return figure


def temperatures(findings: Findings) -> Figure:
    wall = findings.elements(findings.best)
    figure = canvas.sheet(3.8)
    ax = figure.subplots()
    ax.plot(wall["distance_m"], wall["temperature_C"], color="#CC3311", label="Wall")
    if "fluid_C" in wall:
        ax.plot(wall["distance_m"], wall["fluid_C"], "--", color=canvas.KEPT, label="Fluid")
    ax.set(xlabel="Along the wall from the aperture (m)", ylabel="Temperature (°C)")
    canvas.legend_above(figure, [ax])
    return figure
