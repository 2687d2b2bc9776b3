"""The table among a file's rows: its names, units and data, without titles, notes and totals."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.files.sheet import Cell, Row, Source, read_rows

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}

_SPELLINGS = {
    "metre": "m",
    "meter": "m",
    "feet": "ft",
    "foot": "ft",
    "inch": "in",
    "inche": "in",
    "°": "deg",
    "degree": "deg",
}
_UNITS = {*LENGTHS, "mrad", "rad", "deg", "w/m2", "kw/m2", "mw/m2", "suns", "-", "%", "c", "°c", "k", "w", "kw", "kg/s"}
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|avg|average|mean)\b", re.IGNORECASE)


def unit_name(text: str) -> str:
    """A unit in one spelling: ``[Metres]`` gives ``m``."""
    text = re.sub(r"[\s\[\]()^#]", "", text).lower().replace("²", "2").replace("_", "/")
    return _SPELLINGS.get(text.removesuffix("s"), text)


@dataclass(frozen=True)
class Table:
    """Data rows, with the `names` and `units` of their columns where the file gives them, or empty strings."""

    source: Source
    names: list[str]
    units: list[str]
    rows: list[Row]

    @property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        return sorted({i for row in self.rows for i, cell in enumerate(row.cells) if cell != ""})

    def cells(self, column: int) -> list[Cell]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def find(self, pattern: str) -> int | None:
        """The column whose name, in lower case and without its unit or punctuation, matches `pattern`."""
        plain = [re.sub(r"[\W_]", "", split_heading(name)[0].lower()) for name in self.names]
        found = [i for i, name in enumerate(plain) if name and re.fullmatch(pattern, name)]
        if len(found) > 1:
            names = " and ".join(self.names[i] for i in found)
            raise self.source.error(f"the columns {names} seem to mean the same", "columns: [NAME, ...]")
        return found[0] if found else None

    def numbers(self, column: int, units: Mapping[str, float] | None = None) -> Floats:
        """A column's numbers, times the factor that `units` gives its unit. Without a unit the factor is 1."""
        cells = self.cells(column)
        for row, cell in zip(self.rows, cells, strict=True):
            if not isinstance(cell, float):
                found = f"holds {cell[:40]!r}" if cell else "is empty"
                raise self.source.error(f"line {row.line}: column {column + 1} {found}, where a number is needed")
        unit = self.unit(column)
        if units is None or unit in ("", "-"):
            return np.array(cells)
        if unit not in units:
            raise self.source.error(f"column {column + 1} is in {unit!r}, not one of {', '.join(units)}", "unit: UNIT")
        return np.array(cells) * units[unit]

    def unit(self, column: int) -> str:
        return unit_name(self.source.unit or self.units[column] or split_heading(self.names[column])[1])

    def locate(self, patterns: Mapping[str, str]) -> list[int]:
        """The columns for these roles: by name, or in this order if the file has just these and no names."""
        found = [self.find(pattern) for pattern in patterns.values()]
        if not any(self.names) and len(self.filled) == len(patterns):
            return self.filled
        if None in found:
            roles = ", ".join(patterns)
            raise self.source.error(f"cannot tell which columns are {roles}", f"columns: [{roles}] in the file's order")
        return [column for column in found if column is not None]


def split_heading(name: str) -> tuple[str, str]:
    """A column's name, and the unit that it carries in brackets or at its end."""
    if bracketed := re.fullmatch(r"(.*?)\s*[\[(]([^\[(]*)[\])]", name):
        return bracketed[1], bracketed[2]
    suffixed = re.fullmatch(r"(.+?)(?: in |\s*/\s*|[\s_]+)(\S+)", name)
    return (suffixed[1], suffixed[2]) if suffixed and unit_name(suffixed[2]) in _UNITS else (name, "")


def read_table(source: Source, words: bool = False) -> Table:
    """The table in a file. With `words`, it may have no numbers at all, and its first row is then the names."""
    rows = read_rows(source)
    patterns = Counter(row.numeric for row in rows if row.numeric and not _is_comment(row))
    if not patterns and not (words and len(rows) > 1):
        raise source.error("the file holds no rows of numbers")
    usual = set(max(patterns, key=lambda pattern: patterns[pattern] * len(pattern), default=()))
    first = next(i for i, row in enumerate(rows) if usual <= set(row.numeric) and not _is_comment(row)) if usual else 1
    width = len(rows[first].cells)
    while first > 0 and _is_damaged_data(rows[first - 1], usual):
        first -= 1
    names, units = _headings(rows[:first], width)
    data = [row for row in rows[first:] if not _is_comment(row) and not _is_repeated_heading(row, rows[:first])]
    while len(data) > 1 and _is_footer(data[-1], width):
        data.pop()
    if summary := next((row for row in data if is_summary(row)), None):
        raise source.error(f"line {summary.line} is a total in the midst of the data")
    if source.columns:
        names = list(source.columns)
    widest = max(data, key=lambda row: len(row.cells))
    if len(widest.cells) > max(len(names), width) and widest.numeric[-1:] >= (max(len(names), width),):
        raise source.error(f"line {widest.line} has more numbers than the table has columns")
    if names and not source.columns and len(names) < width:
        raise source.error(
            f"the table has {len(names)} names for {width} columns", 'columns: [NAME, ...] or decimal: ","'
        )
    size = max(len(widest.cells), len(names), len(units))
    return Table(source, names + [""] * (size - len(names)), units + [""] * (size - len(units)), data)


def _is_comment(row: Row) -> bool:
    return isinstance(row.cells[0], str) and re.match(r"(#(?![A-Z/0]+[!?A]$|\d)|//)", row.cells[0]) is not None


def _is_damaged_data(row: Row, usual: set[int]) -> bool:
    """A first row with one bad cell is data to be reported, never a title to be skipped."""
    return not _is_comment(row) and 2 * len(usual.intersection(row.numeric)) >= len(usual) > 0 and len(row.cells) > 1


def _is_repeated_heading(row: Row, top: Sequence[Row]) -> bool:
    return not row.numeric and any(row.cells == other.cells for other in top[-3:])


def is_summary(row: Row) -> bool:
    label = next(cell for cell in row.cells if cell != "")
    return isinstance(label, str) and _SUMMARY.match(label) is not None


def _is_footer(row: Row, width: int) -> bool:
    return is_summary(row) or (not row.numeric and sum(cell != "" for cell in row.cells) < width)


def _headings(top: Sequence[Row], width: int) -> tuple[list[str], list[str]]:
    """The names and units from the rows above the data. A line with a single cell, or with numbers, is a title."""
    units: list[str] = []
    for row in reversed(top):
        cells = [str(cell).lstrip("#% ") if i == 0 else str(cell) for i, cell in enumerate(row.cells)]
        if row.cells[0] == "#" and len(cells) > width:
            cells = cells[1:]
        filled = [cell for cell in cells if cell]
        if row.numeric or len(filled) < min(2, width):
            continue
        if len(cells) < width and max(len(cell.split()) for cell in filled) > 2:  # a title with a comma in it
            continue
        if not units and 2 * sum(unit_name(cell) in _UNITS or cell[0] in "[(" for cell in filled) >= len(filled):
            units = cells
        elif not _is_comment(row) or len(cells) == width:
            return cells, units
    return [], units
