"""Figures of tower receivers and their fields."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from sunsieve.report import canvas, wording
from sunsieve.report.findings import Findings

_PATH_COLOURS = ("#FFFFFF", "#66DDFF")


def receiver(findings: Findings) -> Figure:
    quads, wall = np.array(findings.best["drawing"]["quads"]), findings.elements(findings.best)
    wall = wall[wall["copy"] == 1]
    divisor, unit = wording.unit_for("absorbed_W_m2", wall["absorbed_W_m2"].max())
    flux, cooled = wall["absorbed_W_m2"].to_numpy() / divisor, (wall["part"] == "panel").to_numpy()
    normal = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-12
    front = ~cooled & (normal[:, 1] < -0.99)
    figure = canvas.sheet(4.2)
    view, plan = figure.subplots(1, 2)
    seen = cooled & (normal[:, 1] > 1e-6)
    panels = PolyCollection(
        list(quads[seen][..., [0, 2]] * [-1, 1]), cmap=canvas.FLUX_MAP, norm=Normalize(0, flux.max() or 1)
    )
    panels.set(array=flux[seen], edgecolor="face")
    view.add_collection(panels)
    view.add_collection(PolyCollection(list(quads[front][..., [0, 2]] * [-1, 1]), color="#DDDDDD"))
    plan.add_collection(
        PolyCollection(list(quads[(wall["part"] == "floor").to_numpy()][..., :2] * -1), color="#F2F2F2")
    )
    cut = (
        front
        & (quads[..., 2].min(axis=1) < 1e-3)
        & (quads[..., 2].max(axis=1) > 0)
        & (np.abs(quads[..., 0]).min(axis=1) > 0)
    )
    for chosen, colour in ((cut & (np.ptp(quads[..., 0], axis=1) > 0), "#999999"), (cooled, canvas.KEPT)):
        plan.add_collection(
            PolyCollection(list(quads[chosen][..., :2] * -1), edgecolor=colour, linewidth=2.5, joinstyle="round")
        )
    view.set(title="From the field", xlabel="Across (m)", ylabel="Up (m)")
    plan.set(title="From above, with the field below", xlabel="Across (m)", ylabel="Back (m)")
    for ax in (view, plan):
        ax.autoscale()
    view.set_aspect("equal")
    plan.set_aspect("equal", adjustable="datalim")
    figure.colorbar(panels, ax=view, label=f"Absorbed flux ({unit})")
    return figure


def maps(findings: Findings) -> Figure:
    wall = findings.elements(findings.best).dropna(subset="u_m")
    width, height = (wall[name].min() + wall[name].max() for name in ("u_m", "v_m"))
    wall = wall.assign(u_m=wall["u_m"] + (wall["copy"] - 1) * width)
    width *= wall["copy"].max()
    wide = width > 1.7 * height
    figure = canvas.sheet(float(np.clip(14 * height / width + 1.6 if wide else 3.3 * height / width + 1, 3, 7)))
    divisor, unit = wording.unit_for("absorbed_W_m2", wall["absorbed_W_m2"].max())
    shown = (
        ("absorbed_W_m2", divisor, f"Absorbed flux ({unit})", canvas.FLUX_MAP),
        ("temperature_C", 1, "Wall temperature (°C)", canvas.TEMPERATURE_MAP),
    )
    for ax, (name, scale, label, colours) in zip(figure.subplots(*((2, 1) if wide else (1, 2))), shown, strict=True):
        grid = wall.pivot(index="v_m", columns="u_m", values=name).to_numpy().round(6) / scale
        picture = ax.imshow(grid, colours, origin="lower", extent=(0, width, 0, height), interpolation="nearest")
        ax.set(xlabel="Along the unrolled panels (m)", ylabel="Height (m)")
        figure.colorbar(picture, cax=ax.inset_axes((1.03, 0, 0.025 if wide else 0.05, 1)), label=label)
    if flow := findings.best["drawing"].get("flow"):
        copies = wall["copy"].max()
        for copy in range(copies):
            _draw_paths(ax, flow, copy * width / copies, width / copies, height)
    return figure


def _draw_paths(ax: Axes, flow: dict[str, Any], left: float, width: float, height: float) -> None:
    """Each path from its inlet, a dot, through the middle of each pass. Headers of neighbouring paths lie apart."""
    groups, up = np.array(flow["groups"]), np.array(flow["up"])
    edged = [withStroke(linewidth=2.6, foreground="black")]
    for path, own in enumerate(groups):
        margin, colour = (0.05 + 0.05 * (path % 2)) * height, _PATH_COLOURS[path % 2]
        across = left + (own + 0.5) * width / groups.size
        ends = np.where(up[:, None], [margin, height - margin], [height - margin, margin])
        style: dict[str, Any] = {"color": colour, "path_effects": edged}
        ax.plot(np.repeat(across, 2), ends.ravel(), linewidth=1.2, **style)
        ax.plot(across[0], ends[0, 0], "o", markersize=6, **style)
        for chosen, marker in ((up, "^"), (~up, "v")):
            ax.plot(across[chosen], np.full(chosen.sum(), height / 2), marker, markersize=5, **style)


def field(findings: Findings) -> Figure:
    if "heliostats" not in findings.best["drawing"]:
        return canvas.nothing_to_show("The winner has no field.")
    east, north, efficiency = np.transpose(findings.best["drawing"]["heliostats"])
    figure = canvas.sheet(6.2)
    ax = figure.subplots()
    dots = ax.scatter(
        east,
        north,
        np.clip(22_000 / len(east), 1, 60),
        100 * efficiency,
        cmap=canvas.FLUX_MAP,
        linewidths=0,
        rasterized=True,
    )
    ax.plot(0, 0, "^", color="#CC3311", markersize=9, label="Tower")
    ax.set(xlabel="East (m)", ylabel="North (m)")
    ax.set_aspect("equal", adjustable="datalim")
    figure.colorbar(dots, ax=ax, label="Sunlight that reaches the receiver (%)")
    canvas.legend_above(figure, [ax])
    return figure
