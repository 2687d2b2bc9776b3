"""Heliostat layouts, as field design tools write them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.files.sheet import Source
from sunsieve.files.table import LENGTHS, Table, read_table

MOST_HELIOSTATS = 200_000

_PLACE = "(helio(stat)?)?(pos(ition)?|loc(ation)?|coord(inate)?s?|cent(re|er))?"
_AXES = {"x": "x|east(ing)?", "y": "y|north(ing)?", "z": "z|up|elevation"}


@dataclass(frozen=True)
class Layout:
    """Positions east, north and up, with focal lengths and aim points if the file has them."""

    position: Floats
    focal_length: Floats | None
    aim: Floats | None
    understood: str


@lru_cache(maxsize=8)
def read_layout(source: Source) -> Layout:
    """Read a layout, by its columns' names or, without names, by what the columns can be."""
    table = read_table(source)
    if len(table.rows) > MOST_HELIOSTATS:
        raise source.error(f"{len(table.rows):,} heliostats are more than the limit of {MOST_HELIOSTATS:,}")
    if any(table.names):
        patterns = {axis: f"{_PLACE}({words}){_PLACE}" for axis, words in _AXES.items()}
        height = table.find(patterns.pop("z"))
        columns = table.locate(patterns) + ([] if height is None else [height])
    else:
        columns = _unnamed_columns(table)
    position = np.zeros((len(table.rows), 3))
    position[:, : len(columns)] = np.transpose([table.numbers(column, LENGTHS) for column in columns])
    _, first = np.unique(position, axis=0, return_index=True)
    if len(first) < len(position):
        line = table.rows[np.setdiff1d(np.arange(len(position)), first)[0]].line
        raise source.error(f"line {line} repeats the position of an earlier heliostat")
    focus = table.find("f|foc(us|al(length|distance)?)")
    aims = [table.find(f"aim(point)?{axis}|{axis}aim") for axis in _AXES]
    aim = [table.numbers(column, LENGTHS) for column in aims if column is not None]
    understood = f"{len(position):,} heliostats, " + ", ".join(
        f"{axis} from column {column + 1}" for axis, column in zip(_AXES, columns, strict=False)
    )
    return Layout(
        position,
        None if focus is None else table.numbers(focus, LENGTHS),
        np.transpose(aim) if len(aim) == 3 else None,
        f"{understood}, in {table.unit(columns[0]) or 'm'}",
    )


def _unnamed_columns(table: Table) -> list[int]:
    """x, y and perhaps z, either from the first column or after a label. Only one reading may be plausible."""
    filled = table.filled
    if len(filled) == 2:
        return filled
    labelled = filled[1:4]
    if len(filled) > 2 and all(isinstance(cell, str) for cell in table.cells(filled[0])):
        if len(filled) == 3:
            return labelled
        readings = [labelled]
    elif len(filled) > 2:
        readings = [filled[:3]] + [labelled] * _could_be_labels(table, filled)
    else:
        readings = []
    plausible = [columns for columns in readings if _is_level(table, columns)]
    if len(plausible) != 1:
        raise table.source.error(
            "the columns have no names, and it is not clear which are x, y and z",
            "columns: [id, x, y] or the like, in the file's order",
        )
    return plausible[0]


def _could_be_labels(table: Table, filled: list[int]) -> bool:
    """Whole numbers that count the rows, differ where the positions are not whole, or name a few templates."""
    first, second = table.numbers(filled[0]), table.numbers(filled[1])
    if len(first) < 3 or np.any(first != first.round()) or first.min() < 0:
        return False
    distinct = len(np.unique(first))
    if distinct == len(first):
        return bool(np.ptp(first) == len(first) - 1 or np.any(second != second.round()))
    return bool(first.max() < 10)


def _is_level(table: Table, columns: list[int]) -> bool:
    """Whether these columns make a field: no two heliostats in one place, and heights small beside distances."""
    x, y, *z = (table.numbers(column) for column in columns)
    spread_out = len(np.unique([x, y], axis=1).T) > 0.9 * len(x)
    if not z:
        return spread_out and bool(np.ptp(y) > 0)
    return spread_out and bool(np.abs(z[0]).max() <= 0.3 * np.hypot(x, y).max())
