"""Tables of two columns: sunshapes and cavity profiles."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.files.sheet import Source
from sunsieve.files.table import LENGTHS, read_table

_ANGLES = {"mrad": 1.0, "rad": 1000.0, "deg": np.pi / 180 * 1000}


class Curve(NamedTuple):
    """Two columns, and what to tell the user about them."""

    x: Floats
    y: Floats
    understood: str


@lru_cache(maxsize=8)
def read_sunshape(source: Source) -> Curve:
    """Radiance against the angle from the sun's centre, in mrad."""
    table = read_table(source)
    patterns = {"angle": ".*(angle|theta|θ|mrad).*|t", "radiance": ".*(radiance|intensity|brightness).*|value|phi"}
    columns = table.locate(patterns)
    angle, radiance = table.numbers(columns[0], _ANGLES), table.numbers(columns[1])
    if angle[0] > angle[-1]:
        angle, radiance = angle[::-1], radiance[::-1]
    if angle[0] < 0 or angle[-1] <= 0 or np.any(np.diff(angle) < 0) or len(np.unique(angle)) < len(angle) / 2 + 0.5:
        raise source.error("the angles must rise from 0 or more", "columns: [radiance, angle] if they come second")
    if angle[-1] > 200:
        raise source.error(f"the angles reach {angle[-1]:g} mrad, beyond the limit of 200", "unit: UNIT")
    if radiance.min() < 0 or np.trapezoid(radiance, angle) <= 0:
        raise source.error("the radiance must be positive somewhere and negative nowhere")
    understood = f"a sunshape of {len(angle)} points to {angle[-1]:g} mrad, angle from column {columns[0] + 1}"
    return Curve(angle, radiance, understood)


@lru_cache(maxsize=8)
def read_profile(source: Source) -> Curve:
    """The radius and depth of a wall's points, in metres, from the aperture's rim to the axis."""
    table = read_table(source)
    columns = table.locate({"radius": "r|radius", "depth": "z|depth"})
    radius, depth = (table.numbers(column, LENGTHS) for column in columns)
    if radius[0] == 0:
        # From the axis to the rim looks just like depth before radius, so only names can tell them apart.
        if not any(table.names):
            raise source.error("the first column starts at 0, so it may be the depth", "columns: [radius, depth]")
        radius, depth = radius[::-1], depth[::-1]
    return Curve(radius, depth, f"a profile of {len(radius)} points, radius from column {columns[0] + 1}")
