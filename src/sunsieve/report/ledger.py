"""Figures of the winner's ledger."""

import numpy as np
from matplotlib.figure import Figure

from sunsieve import columns
from sunsieve.report import canvas, wording
from sunsieve.report.findings import Findings


def waterfall(findings: Findings) -> Figure:
    row = findings.best["row"]
    unit, lines = wording.ledger_lines(row, columns.LEDGER)
    divisor = wording.unit_for("net_W", max(row["incident_W"], abs(row["net_W"])))[0]
    figure = canvas.sheet(0.36 * len(lines) + 0.8)
    ax, level = figure.subplots(), 0.0
    for place, (name, _, _, _, _) in enumerate(lines):
        value = row[name] / divisor
        start, level = (level, level - value) if name in columns.LOSSES else (0.0, value)
        ax.barh(place, level - start, 0.7, start, color=canvas.COLOURS[name])
        if place + 1 < len(lines):
            ax.plot([level, level], [place - 0.35, place + 1.35], color=canvas.INK, linewidth=0.5)
    ax.set_yticks(range(len(lines)), [line[1] for line in lines])
    ax.invert_yaxis()
    ax.set_xlabel(f"Power ({unit})")
    for place, (_, _, value_text, error, share) in enumerate(lines):
        for offset, text, side in (
            (62, value_text, "right"),
            (65, f"± {error}" if error else "", "left"),
            (165, share, "right"),
        ):
            ax.annotate(
                text,
                (1, place),
                (offset, 0),
                xycoords=ax.get_yaxis_transform(),
                textcoords="offset points",
                ha=side,
                va="center",
            )
    return figure


def monthly(findings: Findings) -> Figure:
    months = findings.best["months"]
    divisor, unit = wording.unit_for("annual_net_Wh", max(months["annual_incident_Wh"]))
    figure = canvas.sheet(4.4)
    ax, base = figure.subplots(), np.zeros(12)
    names = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
    for term in ("net_W", *reversed(columns.THERMAL_LOSSES), "idle_W", *reversed(columns.OPTICAL_LOSSES)):
        if (name := columns.annual(term)) in findings.best["row"] and any(months[name]):
            values = np.array(months[name]) / divisor
            ax.bar(names, values, bottom=base, color=canvas.COLOURS[term], label=columns.ANNUAL_LEDGER[name])
            base = base + values
    ax.set_ylabel(f"Energy ({unit})")
    canvas.legend_above(figure, [ax])
    return figure
