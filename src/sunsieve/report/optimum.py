"""Figures of the optimum: how flat it is, what it trades, and how it moves in a sweep."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sunsieve import columns
from sunsieve.report import canvas, wording
from sunsieve.report.dish import draw_outline
from sunsieve.report.findings import Findings
from sunsieve.report.search import positions

HELD_BY = {"min": "on its lower bound", "max": "on its upper bound", "limit": "against a limit", "": ""}


def sensitivity(findings: Findings) -> Figure:
    curves = findings.best["sensitivity"]
    if not curves:
        return canvas.nothing_to_show("No variable has a range.")
    figure, axes = canvas.panels(len(curves), height=2.3, sharey=True)
    for ax, curve in zip(axes, curves, strict=True):
        key, cost = curve["variable"], 100 * np.array(curve["cost"], dtype=float)
        ax.axvspan(*curve["affordable"], color=canvas.KEPT, alpha=0.15, linewidth=0, label="Costs less than 0.1 %")
        ax.plot(curve["values"], cost, ".-", color=canvas.KEPT, label="Feasible")
        if np.isnan(cost).any():
            ax.plot(
                np.array(curve["values"])[np.isnan(cost)],
                np.zeros(np.isnan(cost).sum()),
                "x",
                color="#888888",
                label="Infeasible",
            )
        ax.plot(
            findings.best["variables"][key],
            0,
            "*",
            color=canvas.WINNER,
            markersize=12,
            markeredgecolor=canvas.INK,
            label="Winner",
        )
        ax.set(xlabel=wording.label(key), title=HELD_BY[curve["held_by"]].capitalize(), ylim=(-0.1, 1))
        if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("Cost to the objective (%)")
    canvas.legend_above(figure, axes)
    return figure


def pareto(findings: Findings) -> Figure:
    (first, _), (second, _) = findings.facts["objectives"]
    (y_unit, y_label), (x_unit, x_label) = findings.scale(first), findings.scale(second)
    along = sorted((design for design in findings.shown if "front" in design["roles"]), key=lambda d: d["row"][second])
    shapes = along if findings.facts["concentrator"] == "dish" else []
    figure = canvas.sheet(6.8 if shapes else 4.8)
    grid = figure.add_gridspec(2 if shapes else 1, max(len(shapes), 1), height_ratios=[2.2, 1] if shapes else None)
    ax, rows, kept = figure.add_subplot(grid[0, :]), findings.latest, findings.survivors.sort_values(second)
    beaten = rows[rows["feasible"] & ~rows["kept"]]
    ax.plot(
        beaten[second] / x_unit, beaten[first] / y_unit, ".", color=canvas.DROPPED, label="Dominated", rasterized=True
    )
    errors = {
        "xerr": kept.get(columns.error_column(second), 0) / x_unit,
        "yerr": kept.get(columns.error_column(first), 0) / y_unit,
    }
    ax.errorbar(
        kept[second] / x_unit,
        kept[first] / y_unit,
        fmt="o",
        markersize=4,
        color=canvas.KEPT,
        label="Not dominated",
        **errors,
    )
    for letter, design in zip("ABCDE", along, strict=False):
        at = (design["row"][second] / x_unit, design["row"][first] / y_unit)
        ax.plot(*at, "o", color=canvas.WINNER, markeredgecolor=canvas.INK, zorder=3)
        ax.annotate(letter, at, (-9, 7), textcoords="offset points", fontweight="bold")
    ax.set(xlabel=x_label, ylabel=y_label)
    for name, divisor, limit in ((second, x_unit, ax.set_xlim), (first, y_unit, ax.set_ylim)):
        if (span := np.ptp(kept[name])) > 0:
            limit((kept[name].min() - 0.12 * span) / divisor, (kept[name].max() + 0.12 * span) / divisor)
    canvas.legend_above(figure, [ax])
    walls = [findings.elements(design) for design in shapes]
    for k, (letter, wall) in enumerate(zip("ABCDE", walls, strict=False)):
        shape = figure.add_subplot(grid[1, k])
        draw_outline(shape, wall, pd.concat(walls))
        shape.set(title=letter, ylabel="" if k else "Radius (m)")
    return figure


def sweep(findings: Findings) -> Figure:
    key, *others = findings.facts["swept"]
    winners = pd.DataFrame([d["swept"] | d["variables"] | d["row"] for d in findings.designs if "winner" in d["roles"]])
    names = [findings.objective, *(k for k, about in findings.facts["variables"].items() if not about["choice"])]
    lost = [name for name in columns.LOSSES if name in winners and winners[name].abs().max() > 0]
    figure, (loss_axes, *axes) = canvas.panels(1 + len(names), height=2.7)
    divisor, unit = wording.unit_for("net_W", winners[lost].abs().max().max() if lost else 0)
    numeric = pd.api.types.is_numeric_dtype(winners[key])
    groups = winners.groupby(others, sort=False) if others else [((), winners)]
    for k, (values, group) in enumerate(groups):
        rows = group.sort_values(key) if numeric else group
        line = {
            "marker": "osD^vP*X"[k % 8],
            "markersize": 4,
            "linestyle": ("-", "--", ":", "-.")[k % 4] if numeric else "none",
        }
        for name in lost:
            at = positions(loss_axes, findings, key)(rows[key])
            loss_axes.plot(
                at, rows[name] / divisor, color=canvas.COLOURS[name], label="" if k else columns.LOSSES[name], **line
            )
        label = canvas.short(
            ", ".join(wording.setting(other, value) for other, value in zip(others, values, strict=True))
        )
        for ax, name in zip(axes, names, strict=True):
            scale, title = findings.scale(name) if name in columns.LABELS else (1, wording.label(name))
            ax.plot(positions(ax, findings, key)(rows[key]), rows[name] / scale, color=canvas.INK, label=label, **line)
            ax.set_ylabel(title)
    loss_axes.set_ylabel(f"Loss ({unit})")
    canvas.legend_above(figure, [loss_axes, *axes])
    return figure
