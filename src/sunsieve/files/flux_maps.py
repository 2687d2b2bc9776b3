"""Maps of incident flux: SolarPILOT's and SolTrace's tables, a bare grid, or rows of x, y and flux."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.files.sheet import Row, Source, read_rows
from sunsieve.files.table import read_table, unit_name

UNITS = {"w/m2": 1.0, "kw/m2": 1e3, "mw/m2": 1e6, "suns": 1e3}


@dataclass(frozen=True)
class FluxMap:
    """Equal cells, rows from the bottom up and columns from left to right as seen from the field.

    `unit` is empty if the file does not give one. Round a cylinder, `azimuth` is that of the first column.
    """

    values: Floats
    unit: str
    azimuth: float | None
    remarks: str = ""  # what was left out, to follow `understood`

    @property
    def understood(self) -> str:
        rows, columns = self.values.shape
        unit = self.unit.replace("kw", "kW").replace("mw", "MW").replace("w/", "W/").replace("2", "²") or "(no unit)"
        levels = f"mean {self.values.mean():,.2f}, peak {self.values.max():,.2f} {unit}"
        return f"a flux map of {rows} × {columns} cells, {levels}"


@lru_cache(maxsize=8)
def read_flux_map(source: Source, panels: int | None = None) -> FluxMap:
    """Read a map. A bare grid is taken as a picture: its first row is the top."""
    rows = read_rows(source)
    counts = Counter(len(row.numeric) for row in rows if row.numeric and isinstance(row.cells[0], float))
    if not counts:
        raise source.error("the file holds no grid of numbers")
    width = max(counts, key=lambda count: counts[count] * count)
    body = [i for i, row in enumerate(rows) if len(row.numeric) == width == len(row.cells)]
    if not body:
        raise source.error("the rows of the grid mix numbers and text")
    top, bottom = rows[: body[0]], rows[body[-1] + 1 :]
    titles = " ".join(row.text for row in top).lower()
    if source.columns or (width == 3 and re.search(r"\bx(?![a-z]).*\b[yz](?![a-z])", titles) and not top[-1].numeric):
        values, azimuth = _from_points(source), None
    else:
        across = top.pop() if top and len(top[-1].numeric) == width - 1 and _is_axis(top[-1], width) else None
        for row in (*top[-1:], *rows[body[0] : body[-1]], *bottom):
            is_data = isinstance(row.cells[0], float) or (row not in bottom and 2 * len(row.numeric) >= width > 3)
            if is_data and not len(row.numeric) == width == len(row.cells):
                raise source.error(f"line {row.line} does not have the grid's {width} numbers")
        values, azimuth = _oriented(source, np.array([rows[i].cells for i in body]), across, titles)
    if values.min() < 0 or values.max() == 0:
        raise source.error("the flux must be positive somewhere and negative nowhere")
    stated = re.search(r"(?<![a-z])([km]?w ?[/_] ?m\^?[2²]|suns)", titles)
    unit = unit_name(source.unit or (stated[1] if stated else "suns" if re.search(r"stage.*element", titles) else ""))
    if unit and unit not in UNITS:
        raise source.error(f"the unit {unit!r} is not one of W/m2, kW/m2, MW/m2, suns")
    return FluxMap(values, unit, azimuth)


def _is_axis(row: Row, width: int) -> bool:
    return row.numeric[-1:] in ((width - 1,), (width - 2,)) and not isinstance(row.cells[0], float)


def _oriented(source: Source, grid: Floats, across: Row | None, titles: str) -> tuple[Floats, float | None]:
    """Positions may head the columns, the rows, both or neither."""
    x = None if across is None else np.array([across.cells[i] for i in across.numeric])
    if x is None and _starts_with_positions(grid):
        x, grid = grid[0], grid[1:]
    if across is not None or _starts_with_positions(grid.T):
        y, values = grid[:, 0], grid[:, 1:]
    else:
        y, values = -np.arange(len(grid)), grid
    round_cylinder = x is not None and ("circumferential" in titles or "azimuth" in titles)
    x = np.arange(values.shape[1]) if x is None else x[-values.shape[1] :]
    if round_cylinder:
        x = -np.unwrap(x, period=360)  # seen from the field, azimuth falls from left to right
    _check_even(source, x)
    _check_even(source, y)
    return values[np.argsort(y)][:, np.argsort(x)], float(-x.min()) if round_cylinder else None


def _starts_with_positions(grid: Floats) -> bool:
    """Whether the first row, past its corner, climbs or falls in equal steps, as the next row does not."""
    if len(grid) < 2 or grid.shape[1] < 4:
        return False
    first, second = (np.ptp(steps) < 0.02 * abs(steps.mean()) for steps in np.diff(grid[:2, 1:]))
    return bool(first and not second)


def _from_points(source: Source) -> Floats:
    table = read_table(source)
    x, y, flux = (table.numbers(column) for column in table.locate({"x": "x", "y": "[yz]", "flux": ".*flux.*|q"}))
    (xs, column), (ys, row) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    if len(xs) * len(ys) != len(flux) or len(np.unique(row * len(xs) + column)) != len(flux):
        raise source.error("the points do not make a full grid")
    _check_even(source, xs)
    _check_even(source, ys)
    values = np.empty((len(ys), len(xs)))
    values[row, column] = flux
    return values


def _check_even(source: Source, axis: Floats) -> None:
    steps = np.diff(axis)
    if steps.size and not np.all(np.abs(steps - steps.mean()) < 0.3 * abs(steps.mean())):
        raise source.error("the grid's positions must be evenly spaced")
