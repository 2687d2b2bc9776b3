"""The self-contained page."""

import base64
import math
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2

from sunsieve import columns, shipped
from sunsieve.report import catalogue, edges, ranges, wording
from sunsieve.report.findings import Findings
from sunsieve.report.optimum import HELD_BY

_MOST_SURVIVORS = 60

_LEFT_OUT = {
    "dish": [
        "The dish is one smooth paraboloid with a random slope error: no facets, gaps, struts or tracking error.",
        "Light that misses the aperture is lost; none of it warms the receiver.",
    ],
    "field": [
        "The tower and the receiver cast no shadow, and heliostats track without error.",
        "Light that misses the panels or the aperture is lost; none of it warms the receiver.",
    ],
    "prescribed": ["The flux is given, so the field's own losses and its spillage are not counted."],
    "trough": [
        "Sunlight in the tube's own shadow counts as lost, although a little of it would be absorbed.",
        "The glass does not refract, and its properties do not change with the angle of incidence.",
        "There are no bellows or supports, no conduction along the tube, and no shading between rows.",
    ],
}


def page(findings: Findings, pictures: dict[str, bytes], title: str | None) -> str:
    """The page, with its PNG figures inside it."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    best, row = findings.best, findings.best["row"]
    figures = [
        {
            "name": name,
            "title": catalogue.FIGURES[name].title,
            "category": catalogue.FIGURES[name].category,
            "caption": " ".join((shipped.CAPTIONS / f"{name}.rst").read_text("utf-8").split()),
            "data": base64.b64encode(picture).decode(),
        }
        for name, picture in pictures.items()
    ]
    beside = columns.BESIDE | columns.ANNUAL_BESIDE | {name: name for name in columns.derived_in(row)}
    values = best["swept"] | best["variables"] | wording.linked(row)
    return environment.get_template("page.html").render(
        title=title or "Receiver study",
        headline=f"{wording.title(findings.objective)}: {wording.measured(row, findings.objective)}",
        edges=edges.notes_on(findings.designs, findings.facts, findings.study),
        edges_heading=edges.HEADING,
        best=best,
        candidate=wording.candidate(best),
        values=[(key, wording.setting(key, value)) for key, value in values.items()],
        ledgers=[
            wording.ledger_lines(row, terms)
            for terms in (columns.LEDGER, columns.ANNUAL_LEDGER)
            if next(iter(terms)) in row
        ],
        beside=[(label, wording.measured(row, name)) for name, label in beside.items() if name in row],
        flags=[flag for flag in row["flags"].split("; ") if flag],
        certainty=_certainty(findings),
        uncertainty=_uncertainty(findings),
        sensitivity=[_sensitivity(findings, curve) for curve in best["sensitivity"]],
        cases=_cases(findings),
        survivors=_survivors(findings),
        survivor_count=len(findings.survivors),
        infeasible=Counter(findings.latest["reason"][~findings.latest["feasible"]]).most_common(8),
        figures=figures,
        left_out=_left_out(findings),
        metadata=findings.metadata,
        versions=findings.facts["versions"],
    )


def _uncertainty(findings: Findings) -> dict[str, Any] | None:
    best = findings.best
    if "uncertainty" not in best:
        return None
    return {
        "causes": ranges.causes(best),
        "ranges": ranges.range_table(best["row"]),
        "shares": ranges.share_table(best["uncertainty"]),
        "verdict": ranges.verdict(best, findings.designs),
        "leaders": ranges.leader_table(best),
        "swings": ranges.swing_table(best),
    }


def _certainty(findings: Findings) -> list[str]:
    row, name, kept = findings.best["row"], findings.objective, findings.survivors
    source = (
        f"{row['rays']:,} fresh rays, which took no part in choosing it" if "spillage_W" in row else "the given flux"
    )
    lines = [
        f"The winner's figures come from {source}. Each ± is one standard error, from ray noise and the mesh; "
        "three of them span about 99 % of outcomes. They do not include the uncertainty of the inputs or of the model."
    ]
    if "uncertainty" in findings.best:
        lines.append(
            "The percentiles show what the uncertain inputs add, taken as independent of one another. A percentile's "
            "own ± also covers the number of draws and the interpolation between the designs that were solved."
        )
    total = findings.rows["candidate"].nunique()
    if len(findings.facts["objectives"]) > 1:
        lines.append(
            f"Of {total:,} candidates, {len(kept):,} are not dominated beyond their error bars; "
            "the winner is the end of that front."
        )
    elif len(kept) > 1:
        divisor, unit = wording.unit_for(name, abs(kept[name].iloc[0] - kept[name].iloc[-1]))
        first, last = (f"{abs(kept[name].iloc[0] - kept[name].iloc[k]) / divisor:.3g} {unit}".strip() for k in (1, -1))
        ic = kept["ic"].max()
        interval = f"{100 * ic:.2g} %" if math.isfinite(ic) else "their noise"
        lines.append(
            f"Of {total:,} candidates, {len(kept):,} survive within an interval of up to {interval}. In the last round "
            f"the runner-up was {first} behind the winner, and the last survivor {last}."
        )
    elif total > 1:
        fates = "is infeasible, too close to a limit, or worse with 99.7 % confidence"
        lines.append(f"Each of the other {total - 1:,} candidates {fates}.")
    if total > 1 and not findings.facts["refined"]:
        lines.append(
            "The winner is the best of these candidates, not of all designs; search.refine goes on to the optimum."
        )
    for column, limit in findings.facts["limits"].items():
        bounds = " and ".join(
            f"at {'most' if end == 'max' else 'least'} {wording.measured({column: value}, column)}"
            for end, value in limit.items()
        )
        lines.append(
            f"{wording.title(column)} must be {bounds}"
            + (f"; the winner has {wording.measured(row, column)}." if column in row else ".")
        )
    drawn = [given["key"] for given in findings.best.get("uncertainty", {}).get("inputs", [])]
    if findings.facts["convection"] not in ([], ["fixed"]) and "receiver.convection.factor" not in drawn:
        models = ", ".join(findings.facts["convection"])
        lines.append(
            f"Convection correlations ({models}) are uncertain by tens of percent, far more than these error bars."
        )
    return lines


def _sensitivity(findings: Findings, curve: dict[str, Any]) -> list[str]:
    key, (low, high) = curve["variable"], curve["affordable"]
    most = max(cost for cost in curve["cost"] if cost is not None)
    reach = f"{wording.plain(low)} to {wording.setting(key, high)}"
    return [
        wording.title(key),
        wording.setting(key, findings.best["variables"][key]),
        reach,
        f"{100 * most:.3g} %",
        HELD_BY[curve["held_by"]],
    ]


def _cases(findings: Findings) -> list[list[str]]:
    """A heading, and a row for each case of a sweep."""
    keys, results = findings.facts["swept"], list(dict.fromkeys([findings.objective, "net_W", "efficiency"]))
    variables, rows = list(findings.facts["variables"]), {}
    for design in findings.designs:
        if keys and "winner" in design["roles"]:
            values, row = design["swept"] | design["variables"], design["row"]
            rows[design["case"]] = [wording.plain(values.get(key, "")) for key in keys + variables]
            rows[design["case"]] += [wording.measured(row, name) if name in row else "" for name in results]
    for case, failure in findings.unsolved.items():
        rows[int(case)] = [*map(wording.plain, failure["swept"].values()), f"infeasible: {failure['reason']}"]
    heading = ["Case", *map(wording.label, keys + variables), *map(wording.title, results)]
    return [heading, *([str(case), *rows[case]] for case in sorted(rows))] if keys else []


def _survivors(findings: Findings) -> list[list[str]]:
    """A heading, and a row for each of the best survivors."""
    named = ["name"] * ("name" in findings.table)
    results = list(
        dict.fromkeys([*(name for name, _ in findings.facts["objectives"]), *findings.facts["limits"], "area_m2"])
    )
    table = [["Candidate", *map(wording.label, [*named, *findings.variables]), *map(wording.title, results)]]
    for _, survivor in findings.survivors.head(_MOST_SURVIVORS).iterrows():
        row = survivor.dropna().to_dict()
        cells = [wording.plain(row[key]) for key in ("candidate", *named, *findings.variables)]
        table.append(cells + [wording.measured(row, name) if name in row else "" for name in results])
    return table


def _left_out(findings: Findings) -> list[str]:
    row, system = findings.best["row"], findings.facts["concentrator"]
    lines = [
        *_LEFT_OUT[system],
        "Everything is steady, and surfaces are grey in each of two bands.",
        *findings.best["drawing"].get("notes", []),
    ]
    if system != "trough":
        lines.append("Walls reflect diffusely, and conduct no heat from one element to the next.")
        absent = {
            "convection_W": "convection",
            "conduction_W": "conduction through the insulation",
            "outlet_C": "coolant",
        }
        lines += [f"This study has no {words}." for name, words in absent.items() if name not in row]
    if "annual_net_Wh" in row:
        lines.append("The year has no start-up, stowing, soiling or outages, and one sunshape throughout.")
    return lines
