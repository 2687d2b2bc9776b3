"""Figures of the search: figures 5, 6 and 8 of Asselineau, Abbasi and Pye."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from sunsieve import columns
from sunsieve.report import canvas, wording
from sunsieve.report.findings import Findings


def _positions(ax: Axes, findings: Findings, key: str) -> Any:
    """Label an axis for a variable, and return what places its values on it."""
    ax.set_xlabel(wording.label(key))
    if pd.api.types.is_numeric_dtype(findings.table[key]):
        return lambda values: np.asarray(values, dtype=float)
    options = list(findings.table[key].dropna().unique())
    ax.set_xticks(
        range(len(options)), [canvas.short(str(option), 16) for option in options], rotation=30 * (len(options) > 4)
    )
    return lambda values: np.array([options.index(value) for value in values])


def variables(findings: Findings) -> Figure:
    first, name = findings.rows[findings.rows["round"] == 1].dropna(subset=findings.objective), findings.objective
    divisor, axis = findings.scale(name)
    figure, axes = canvas.panels(len(findings.variables), sharey=True)
    feasible = first[first["feasible"]]
    top = findings.sign * (findings.sign * feasible[name]).max()
    groups: list[tuple[str, pd.DataFrame, dict[str, Any]]] = [
        ("Outside the limits", first[~first["feasible"]], {"color": "#E5B8B0", "marker": "x", "linewidths": 0.7}),
        ("Dropped", feasible[~feasible["kept"]], {"color": "#888888", "linewidths": 0, "alpha": 0.6}),
        ("Kept", feasible[feasible["kept"]], {"color": canvas.KEPT, "linewidths": 0, "alpha": 0.8}),
    ]
    for ax, key in zip(axes, findings.variables, strict=True):
        place = _positions(ax, findings, key)
        for label, rows, style in groups:
            if len(rows):
                ax.scatter(
                    place(rows[key]), rows[name] / divisor, 12, label=label, rasterized=len(first) > 500, **style
                )
        if len(feasible) and len(findings.facts["objectives"]) == 1 and top:
            ic = feasible["ic"].median()
            ax.axhline(
                (top - findings.sign * ic * abs(top)) / divisor,
                color="#CC3311",
                linewidth=1,
                label=f"Threshold, IC {100 * ic:.2g} %",
            )
        winner = place([findings.best["variables"][key]]), findings.best["row"][name] / divisor
        ax.scatter(
            *winner, 130, canvas.WINNER, marker="*", edgecolors=canvas.INK, linewidths=0.6, label="Winner", zorder=3
        )
        if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel(axis)
    canvas.legend_above(figure, axes)
    return figure


def losses(findings: Findings) -> Figure:
    rows = findings.rows[findings.rows["round"] == 1].dropna(subset="net_W")
    present = [name for name in columns.LOSSES if name in rows and rows[name].abs().max() > 0]
    if not present:
        return canvas.nothing_to_show("Nothing is lost.")
    divisor, unit = wording.unit_for("net_W", rows[present].abs().max().max())
    explained = {key: _explained(rows, key, present) for key in findings.variables}
    keys = sorted(explained, key=lambda key: -np.sqrt(explained[key]).sum())[:2]
    figure, axes = canvas.panels(len(keys), height=4.2, sharey=True)
    for ax, key in zip(axes, keys, strict=True):
        place = _positions(ax, findings, key)(rows[key])
        for name in present:
            follows = len(rows) < 100 or explained[key][name] >= 0.25 * rows[name].var(ddof=0)
            style: dict[str, Any] = {
                "color": canvas.COLOURS[name],
                "alpha": 1 if follows else 0.25,
                "zorder": 2 + follows,
                "linewidths": 0,
            }
            ax.scatter(
                place,
                rows[name] / divisor,
                7 if len(rows) > 100 else 20,
                label=columns.LOSSES[name],
                rasterized=True,
                **style,
            )
    axes[0].set_ylabel(f"Loss ({unit})")
    canvas.legend_above(figure, axes)
    return figure


def _explained(rows: pd.DataFrame, key: str, names: list[str]) -> pd.Series:
    """The variance of each loss that a variable accounts for."""
    groups = (
        rows[key]
        if rows[key].nunique() <= 8 or not pd.api.types.is_numeric_dtype(rows[key])
        else rows[key].rank() * 8 // (len(rows) + 1)
    )
    return rows.groupby(groups)[names].transform("mean").var(ddof=0).fillna(0)


def rounds(findings: Findings) -> Figure:
    rows = findings.rows
    numbers = np.arange(rows["round"].max() + 1)
    left = [rows[rows["round"] == 1], *(rows[(rows["round"] == number) & rows["kept"]] for number in numbers[1:])]
    ranged = [key for key, about in findings.variables.items() if not about["choice"]]
    figure, (field, spread, *axes) = canvas.panels(2 + len(ranged), height=2.2)
    counts = [len(kept) for kept in left]
    field.bar_label(field.bar(numbers, counts, color=canvas.KEPT), fontsize=8)
    field.set(ylabel="Candidates left", ylim=(0, 1.12 * max(counts)))
    field.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    intervals = 100 * rows[rows["feasible"]].replace(np.inf, np.nan).query("ic > 0").groupby("round")["ic"].median()
    spread.plot(intervals.index, intervals, "o-", color="#CC3311")
    spread.set(ylabel="Median IC (%)", ylim=(0, None))
    if len(intervals) and intervals.max() > 20 * intervals.min():
        spread.set(ylim=(intervals.min() / 2, intervals.max() * 2), yscale="log")
        spread.yaxis.set_major_formatter("{x:g}")
        spread.yaxis.set_minor_formatter(NullFormatter())
    for ax, key in zip(axes, ranged, strict=True):
        low, lower, upper, high = np.transpose([kept[key].astype(float).quantile([0, 0.25, 0.75, 1]) for kept in left])
        ax.fill_between(numbers, low, high, color=canvas.KEPT, alpha=0.25, linewidth=0, label="Range of those left")
        ax.fill_between(numbers, lower, upper, color=canvas.KEPT, alpha=0.6, linewidth=0, label="Their middle half")
        ax.axhline(findings.best["variables"][key], color=canvas.WINNER, label="Winner")
        ax.set_ylabel(wording.label(key))
    for ax in (field, spread, *axes):
        ax.set(xlabel="After round", xlim=(-0.6, numbers[-1] + 0.6))
        ax.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    for legend_axes in axes[:1]:
        figure.legend(*legend_axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure
