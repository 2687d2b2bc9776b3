"""A tower receiver under a given power or flux map. Nothing is traced: a tally is a single count."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.files.flux_maps import UNITS, read_flux_map
from sunsieve.study.concentrators import Prescribed
from sunsieve.study.towers import ExternalCylinder
from sunsieve.systems.scene import Heat, Terms, Tracer
from sunsieve.systems.tower import TowerScene


class PrescribedScene(TowerScene):
    """Every copy of the receiver gets the same pattern."""

    traced = False

    @cached_property
    def _power(self) -> tuple[float, Floats]:
        """The whole power, and each element's share of it."""
        source, (column, row) = self.design.concentrator, self.unrolled()
        assert isinstance(source, Prescribed)
        flux, power = self.cooled.astype(float), source.power_W
        if source.flux_map:
            panels = getattr(self.receiver, "panels", None)
            given, shift = read_flux_map(source.flux_map.source("concentrator.flux_map"), panels), 0.0
            rows, columns = given.values.shape
            if given.azimuth is not None and isinstance(self.receiver, ExternalCylinder):
                shift = (self.receiver.facing_deg + 180 - given.azimuth) / 360 - 0.5 / columns
            cells = _overlap(self.rows, rows, 0) @ given.values @ _overlap(column.max() + 1, columns, shift).T
            flux[self.cooled] = cells[row, column]
            power = given.values.mean() * UNITS[given.unit] * self.area if power is None else power
        return power or 0.0, np.tile(flux, self.copies) / (self.copies * flux.sum())

    @property
    def slots(self) -> int:
        return 1

    @property
    def incident(self) -> float:
        return self._power[0] / self.design.dni

    def optics(self, sun: None) -> str:
        return "prescribed"

    def geometry(self) -> bytes:
        return self.facets.quads.tobytes()

    @classmethod
    def tracer(cls, scenes: Sequence[Self], sun: None) -> Tracer:
        return lambda stream, replicate: [np.diff(stream.span(replicate))] * len(scenes)

    def sunlight(self, tally: Floats, coarse: bool) -> tuple[Terms, Floats]:
        absorbed, reflected = self.absorb(tally * self._power[1], coarse)
        return {"reflection_W": reflected}, absorbed

    def elements(self, tally: Floats, absorbed: Floats, heat: Heat) -> dict[str, Any]:
        return self.element_table(tally * self._power[1], absorbed, heat)


def _overlap(cells: int, given: int, shift: float) -> Floats:
    """The share of each of `cells` equal cells that each of `given` covers, when those are shifted and wrap round."""
    edges, starts = np.linspace(0, 1, cells + 1)[:, None], (np.arange(given) / given + shift) % 1
    covered = sum(np.clip(edges - start, 0, 1 / given) for start in (starts, starts - 1))
    return np.diff(covered, axis=0) * cells
