"""Fluids that boil or are compressible, from a table over enthalpy and pressure.

Each pressure has a liquid and a vapour branch, so that no interpolation crosses the saturation line. Above the
critical pressure the branches meet at the critical density, with no latent heat between them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sunsieve.arrays import KELVIN, Floats, Ints
from sunsieve.thermal.air import Number
from sunsieve.thermal.fluids import Fluid, Properties

# The columns of a table. Those after the entropy are logarithms.
TEMPERATURE, ENTROPY, DENSITY, HEAT_CAPACITY, CONDUCTIVITY, VISCOSITY = range(6)
LIQUID, VAPOUR = range(2)


class _Row(NamedTuple):
    """Where a pressure lies in the table, and the enthalpies at which its branches start and end."""

    below: Ints
    share: Floats
    saturated: Floats  # liquid and vapour, on the last axis
    span: Floats  # from there to each branch's far end


@dataclass(frozen=True, eq=False)
class RealFluid(Fluid):
    """`table` is by pressure, branch, node and column. Node n of N lies (n / N)² of the way out from saturation."""

    pressures: Floats
    saturated: Floats
    span: Floats
    table: Floats

    @property
    def range_C(self) -> tuple[float, float]:
        ends = self.table[0, :, -1, TEMPERATURE] - KELVIN
        return round(float(ends[LIQUID])), round(float(ends[VAPOUR]))

    @cached_property
    def _ends(self) -> tuple[Floats, Floats, Floats, Floats]:
        """ln p and the number of each row; its saturated enthalpies and spans, and their change to the next."""
        ends = np.hstack([self.saturated, self.span])
        return np.log(self.pressures), np.arange(len(ends), dtype=float), ends, np.diff(ends, axis=0)

    def _row(self, pressure: Number) -> _Row:
        known, numbers, ends, changes = self._ends
        place = np.fmin(np.interp(np.log(pressure), known, numbers), len(known) - 1 - 1e-12)
        below = place.astype(int)
        share = (place - below)[..., None]
        found = ends.take(below, axis=0) + share * changes.take(below, axis=0)
        return _Row(below, share, found[..., :2], found[..., 2:])

    def _on_branch(self, row: _Row, branch: int | Ints, node: Floats) -> Floats:
        nodes = self.table.shape[2]
        k = np.fmin(node, nodes - 2).astype(int)
        along = ((node * node - k * k) / (2 * k + 1))[..., None]  # linear in enthalpy
        first = (2 * row.below + branch) * nodes + k
        corners = self.table.reshape(-1, 6).take(np.add.outer([0, 2 * nodes, 1, 2 * nodes + 1], first), axis=0)
        low, high = corners[:2] + along * (corners[2:] - corners[:2])
        return low + row.share * (high - low)

    def _columns(self, enthalpy: Number, pressure: Number) -> Floats:
        enthalpy, pressure = np.broadcast_arrays(enthalpy, pressure)
        row = self._row(pressure)
        liquid, vapour = row.saturated[..., LIQUID], row.saturated[..., VAPOUR]
        dry = enthalpy > liquid
        span = np.where(dry, row.span[..., VAPOUR], row.span[..., LIQUID])
        out = np.maximum((enthalpy - np.where(dry, vapour, liquid)) / span, 0)
        values = self._on_branch(row, dry, np.sqrt(np.minimum(out, 1)) * (self.table.shape[2] - 1))
        values[..., DENSITY:] = np.exp(values[..., DENSITY:])
        if (wet := dry & (enthalpy < vapour)).any():
            quality = ((enthalpy - liquid)[wet] / (vapour - liquid)[wet])[:, None]
            first = self._on_branch(_Row(*(part[wet] for part in row)), LIQUID, np.zeros(len(quality)))
            first[:, DENSITY:] = np.exp(first[:, DENSITY:])
            values[wet] = _mixture(first, values[wet], quality)
        if (out > 1).any():
            end = values[..., TEMPERATURE].copy()
            values[..., TEMPERATURE] = np.maximum(end + np.maximum(out - 1, 0) * span / values[..., HEAT_CAPACITY], 1)
            values[..., ENTROPY] += values[..., HEAT_CAPACITY] * np.log(values[..., TEMPERATURE] / end)
            values[..., DENSITY] *= np.where(dry, end / values[..., TEMPERATURE], 1)
        return values

    def at(self, enthalpy: Number, pressure: Number) -> Properties:
        """A boiling fluid is a homogeneous mixture."""
        values = self._columns(enthalpy, pressure)
        return Properties(*(values[..., k] for k in (TEMPERATURE, DENSITY, HEAT_CAPACITY, CONDUCTIVITY, VISCOSITY)))

    def entropy(self, enthalpy: Number, pressure: Number) -> Floats:
        return self._columns(enthalpy, pressure)[..., ENTROPY]

    def saturation(self, pressure: Number) -> tuple[Floats, Floats]:
        """The enthalpies between which it boils; they are equal where it does not."""
        saturated = self._row(pressure).saturated
        return saturated[..., LIQUID], saturated[..., VAPOUR]

    def enthalpy(self, temperature: Number, pressure: Number) -> Floats:
        """The exact inverse of `at`. At the boiling point itself it is the liquid's."""
        temperature, pressure = np.broadcast_arrays(temperature, pressure)
        row, kelvin, nodes = self._row(pressure.ravel()), temperature.reshape(-1, 1), self.table.shape[2]
        each, known = np.arange(len(kelvin)), self.table[..., TEMPERATURE]
        known = known[row.below] + row.share[..., None] * (known[row.below + 1] - known[row.below])
        branch = (kelvin[:, 0] > known[:, VAPOUR, 0]).astype(int)
        known, outward = known[each, branch], (2 * branch - 1)[:, None]
        k = np.clip(np.sum(outward * known < outward * kelvin, axis=1) - 1, 0, nodes - 2)
        along = np.clip((kelvin[:, 0] - known[each, k]) / (known[each, k + 1] - known[each, k]), 0, 1)
        found = row.saturated[each, branch] + row.span[each, branch] * (k * k + along * (2 * k + 1)) / (nodes - 1) ** 2
        beyond = outward[:, 0] * np.maximum(outward[:, 0] * (kelvin[:, 0] - known[:, -1]), 0)
        capacity = np.exp(self._on_branch(row, branch, np.full(len(k), nodes - 1.0))[:, HEAT_CAPACITY])
        return (found + capacity * beyond).reshape(temperature.shape)


def _mixture(liquid: Floats, vapour: Floats, quality: Floats) -> Floats:
    """Volumes add, and so do the reciprocals of viscosity (McAdams)."""
    mixed = liquid + quality * (vapour - liquid)
    reciprocal = [DENSITY, VISCOSITY]
    mixed[:, reciprocal] = 1 / ((1 - quality) / liquid[:, reciprocal] + quality / vapour[:, reciprocal])
    return mixed
