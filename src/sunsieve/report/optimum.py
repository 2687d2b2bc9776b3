"""Figures of the optimum: how flat it is, what it trades, and how it moves in a sweep."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sunsieve import columns
from sunsieve.arrays import Bools, Floats
from sunsieve.report import canvas, wording
from sunsieve.report.dish import draw_outline
from sunsieve.report.findings import Findings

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
        for low, high in _infeasible_stretches(np.array(curve["values"]), np.isnan(cost)):
            ax.axvspan(low, high, facecolor="none", edgecolor="#BBBBBB", hatch="///", linewidth=0, label="Infeasible")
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
        ax.locator_params(axis="x", nbins=5)
        if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("Cost to the objective (%)")
    canvas.legend_above(figure, axes)
    return figure


def _infeasible_stretches(values: Floats, infeasible: Bools) -> Floats:
    """Each run of infeasible values, as far as halfway to its feasible neighbours."""
    borders = np.concatenate([values[:1], (values[:-1] + values[1:]) / 2, values[-1:]])
    return borders[np.flatnonzero(np.diff(infeasible, prepend=False, append=False))].reshape(-1, 2)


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
    winners = pd.DataFrame([d["swept"] | d["variables"] | d["row"] for d in findings.designs if "winner" in d["roles"]])
    lost = [name for name in columns.LOSSES if name in winners and winners[name].abs().max() > 0]
    ranged = [key for key, about in findings.facts["variables"].items() if not about["choice"] and key in winners]
    draw = _sweep_curves if pd.api.types.is_numeric_dtype(winners[findings.facts["swept"][0]]) else _sweep_bars
    return draw(findings, winners, lost, [findings.objective, *ranged])


def _axis(findings: Findings, name: str) -> tuple[float, str]:
    return findings.scale(name) if name in findings.facts["columns"] else (1, wording.label(name))


def _case_label(keys: list[str], values: Iterable[Any]) -> str:
    return canvas.short("; ".join(wording.setting(key, value) for key, value in zip(keys, values, strict=True)), 60)


def _sweep_curves(findings: Findings, winners: pd.DataFrame, lost: list[str], names: list[str]) -> Figure:
    """Against the first swept key, with a style of line for each combination of the others."""
    key, *others = findings.facts["swept"]
    figure, axes = canvas.panels(1 + len(names), 3 if len(names) % 3 == 2 else 2, height=2.9)
    divisor, unit = wording.unit_for("net_W", winners[lost].abs().max().max())
    axes[0].set_ylabel(f"Loss ({unit})")
    for k, (values, group) in enumerate(winners.groupby(others, sort=False) if others else [((), winners)]):
        rows = group.sort_values(key)
        line: dict[str, Any] = {
            "marker": "osD^vP*X"[k % 8],
            "markersize": 4,
            "linestyle": ("-", "--", ":", "-.")[k % 4],
        }
        for name in lost:
            axes[0].plot(
                rows[key],
                rows[name] / divisor,
                color=canvas.COLOURS[name],
                label="" if k else columns.LOSSES[name],
                **line,
            )
        for ax, name in zip(axes[1:], names, strict=True):
            scale, title = _axis(findings, name)
            ax.plot(rows[key], rows[name] / scale, color=canvas.INK, label=_case_label(others, values), **line)
            ax.set_ylabel(title)
    for ax in axes:
        ax.set_xlabel(wording.label(key))
    canvas.legend_above(figure, axes)
    return figure


def _sweep_bars(findings: Findings, winners: pd.DataFrame, lost: list[str], names: list[str]) -> Figure:
    """A row for each case."""
    keys, names, places = findings.facts["swept"], names[:3], np.arange(len(winners))
    figure = canvas.sheet(1.3 + min(0.32 * len(winners), 24))
    axes = figure.subplots(1, 1 + len(names), sharey=True, width_ratios=[2] + [1] * len(names))
    divisor, unit = wording.unit_for("net_W", winners[lost].sum(axis=1).abs().max())
    shares = winners[lost].fillna(0) / divisor
    for name in lost:
        start = shares.cumsum(axis=1)[name] - shares[name]
        axes[0].barh(places, shares[name], 0.7, start, color=canvas.COLOURS[name], label=columns.LOSSES[name])
    axes[0].set_yticks(
        places, [_case_label(keys, values) for values in winners[keys].itertuples(index=False)], fontsize=9
    )
    axes[0].set(xlabel=f"Loss ({unit})", ylim=(len(winners) - 0.4, -0.6))
    for ax, name in zip(axes[1:], names, strict=True):
        scale, title = _axis(findings, name)
        ax.plot(winners[name] / scale, places, "o", color=canvas.INK)
        ax.set_xlabel(title)
        ax.grid(color="#EEEEEE")
    canvas.legend_above(figure, axes)
    return figure
