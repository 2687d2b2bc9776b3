"""Results as plain text."""

from pathlib import Path
from typing import Any

from sunsieve import columns
from sunsieve.files import results
from sunsieve.report import edges, wording


def ledger_text(row: dict[str, Any]) -> str:
    """A design's ledger, the results beside it, and its flags."""
    blocks = []
    for terms, beside in ((columns.LEDGER, columns.BESIDE), (columns.ANNUAL_LEDGER, columns.ANNUAL_BESIDE)):
        if next(iter(terms)) in row:
            unit, lines = wording.ledger_lines(row, terms)
            text = [f"{'The year' if unit.endswith('h') else 'Ledger':<24}{unit:>12}  {'std. error':>10}  {'share':>9}"]
            for name, title, value, error, share in lines:
                title = title if any(word in name for word in ("incident", "absorbed", "net")) else f"  - {title}"
                text.append(f"{title:<24}{value:>12}  {error:>10}  {share:>9}")
            blocks.append("\n".join(text))
            blocks.append(
                "\n".join(f"{title:<32}{wording.measured(row, name)}" for name, title in beside.items() if name in row)
            )
    flags = [f"flag: {flag}" for flag in row["flags"].split("; ") if flag]
    return "\n\n".join(
        [*blocks, "\n".join([f"From {row['rays']:,} rays." if "spillage_W" in row else "No rays were needed.", *flags])]
    )


def summary(folder: Path) -> str:
    """A finished study's winner, its ledger, and where the report is."""
    showcase = results.read_showcase(folder)
    best, lines = showcase["designs"][showcase["best"]], [""]
    for design in showcase["designs"]:
        if design["swept"] and "winner" in design["roles"]:
            lines.append(
                f"Case {design['case']}, {_values(design['swept'])}: net {wording.measured(design['row'], 'net_W')}"
            )
    for case, failure in showcase["unsolved"].items():
        lines.append(f"Case {case}, {_values(failure['swept'])}: no feasible design ({failure['reason']})")
    lines += [""] * bool(best["swept"]) + [
        f"Best design: candidate {best['candidate']}" + f" of case {best['case']}" * bool(best["swept"])
    ]
    lines += [f"  {key} = {wording.plain(value)}" for key, value in (best["swept"] | best["variables"]).items()]
    lines += ["", ledger_text(best["row"])]
    if notes := edges.edge_notes(folder):
        lines += ["", f"{edges.HEADING}:", *(f"  - {note}" for note in notes)]
    return "\n".join([*lines, "", f"Winner: {folder / results.BEST}", f"Report: {folder / results.PAGE}"])


def _values(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {wording.plain(value)}" for key, value in values.items())
