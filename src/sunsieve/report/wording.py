"""Names and numbers as people read them."""

import math
from typing import Any

from sunsieve import columns

_PREFIXES = ("", "k", "M", "G", "T")
_SCALED = ("_W", "_Wh", "_W_m2", "_Pa")
_WORDS = ("name", "sun", "ambient", "weather", "concentrator", "receiver")  # the keys that have no dot


def unit_for(name: str, size: float) -> tuple[float, str]:
    """The divisor and unit that suit a column whose values are about `size`."""
    name = columns.percentile_of(name) or name
    stem, suffix = columns.split_unit(name)
    if name.endswith("efficiency") and "." not in name:
        return 0.01, "%"
    if stem.endswith("_per"):  # a user's cost_per_m2 is not an area
        return 1.0, ""
    if suffix in _SCALED and math.isfinite(size) and size:
        power = min(max(int(math.log10(abs(size) / 2) // 3), 0), len(_PREFIXES) - 1)
        return 1000.0**power, _PREFIXES[power] + columns.UNITS[suffix]
    return 1.0, columns.UNITS.get(suffix, "")


def title(name: str) -> str:
    """A result column's label, or a dotted key in words: ``receiver.cone_radius_m`` gives "Cone radius".

    A derived column keeps the name that the user gave it.
    """
    if name in columns.LABELS:
        return columns.LABELS[name]
    if base := columns.percentile_of(name):
        return f"{title(base)}, {5 if name == columns.percentile_columns(base)[0] else 95}th percentile"
    if "." not in name and name not in _WORDS:
        return name
    parts = columns.split_unit(name)[0].split(".")
    words = " ".join(parts[1:] if parts[0] in ("receiver", "concentrator", "parameters") and len(parts) > 1 else parts)
    return words.replace("_", " ").replace("points ", "point ").capitalize()


def label(name: str, unit: str | None = None) -> str:
    """A title with its unit."""
    unit = unit_for(name, 0)[1] if unit is None else unit
    return f"{title(name)} ({unit})" if unit else title(name)


def decimals(value: float, error: float) -> int:
    """Enough to show two digits of the error, but no more than seven of the value."""
    whole = math.floor(math.log10(abs(value))) + 1 if value else 1
    return max(0, min(1 - math.floor(math.log10(error)) if error > 1e-9 * abs(value) else 4 - whole, 6 - whole, 6))


def plain(value: Any) -> str:
    """A variable's value."""
    if not isinstance(value, float):
        return str(value)
    return f"{value:.4g}" if abs(value) < 1e4 else f"{value:,.0f}"


def setting(key: str, value: Any) -> str:
    """A variable's value with its unit."""
    return f"{plain(value)} {'' if isinstance(value, str) else unit_for(key, 0)[1]}".strip()


def figures(value: float, digits: int) -> str:
    """A number to so many significant figures, with an exponent only if it is very small or very large."""
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, places):,.{max(places, 0)}f}"


def amount(name: str, value: float, size: float, digits: int = 4) -> str:
    """A value of a result column, in the unit that suits `size`."""
    divisor, unit = unit_for(name, size)
    return f"{figures(value / divisor, digits)} {unit}".rstrip()


def measured(row: dict[str, Any], name: str, size: float | None = None) -> str:
    """A result with its standard error, in the unit that suits it or else `size`."""
    divisor, unit = unit_for(name, row[name] if size is None else size)
    value, error = row[name] / divisor, row.get(columns.error_column(name), 0) / divisor
    if (columns.percentile_of(name) or name) not in columns.LABELS and value and not 1e-3 <= abs(value) < 1e12:
        return f"{value:.4e}" + (f" ± {error:.1e}" if error > 1e-6 * abs(value) else "") + f" {unit}".rstrip()
    digits = decimals(value, error)
    return f"{value:,.{digits}f}" + (f" ± {error:,.{digits}f}" if round(error, digits) else "") + f" {unit}".rstrip()


def candidate(design: dict[str, Any]) -> str:
    """A showcased design's number, with its name if the user's list gives one."""
    return f"candidate {design['candidate']}" + (f" ({' '.join(design['name'].split())})" if design.get("name") else "")


def linked(row: dict[str, Any]) -> dict[str, float]:
    """The values that a design's {equals: ...} came to, by dotted key."""
    return {key: value for key, value in row.items() if "." in key}


def ledger_lines(row: dict[str, Any], terms: dict[str, str]) -> tuple[str, list[tuple[str, str, str, str, str]]]:
    """A ledger's unit, and for each term: its column, label, value, standard error and share of the incident."""
    names = [name for name in terms if name in row]
    incident, net = row[names[0]], names[-1]
    divisor, unit = unit_for(net, max(incident, abs(row[net])))
    digits = max(decimals(max(incident, abs(row[net])) / divisor, row[columns.error_column(net)] / divisor), 1)
    lines = []
    for name in names:
        error = row.get(columns.error_column(name), 0) / divisor
        shown = f"{max(error, 10.0**-digits):,.{digits}f}" if error > 1e-12 * abs(incident) / divisor + 1e-12 else ""
        share = f"{100 * row[name] / incident + 0:.2f} %" if incident else ""
        lines.append((name, terms[name], f"{round(row[name] / divisor, digits) + 0:,.{digits}f}", shown, share))
    return unit, lines
