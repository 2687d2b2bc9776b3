"""A fluid that passes a wall's elements in a row of stations, mixing within each."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sunsieve.arrays import STEFAN_BOLTZMANN, Floats, Ints
from sunsieve.thermal.air import Number
from sunsieve.thermal.fluids import Fluid
from sunsieve.thermal.tubes import Tube


class Stations(NamedTuple):
    """The fluid at each station: its temperatures, the outlet's share in the mean, and W/K per m² of wall."""

    entering: Floats
    mean: Floats
    weight: Floats
    conductance: Floats


@dataclass(frozen=True)
class Coolant:
    """A flow path. Give either `mass_flow` or `outlet`, and either a `tube` or a `conductance` or both."""

    fluid: Fluid
    station: Ints  # per element, in order of flow; -1 where the wall is not cooled
    area: Floats  # per element
    inlet: Number
    mass_flow: Number | None = None
    outlet: float | None = None
    tube: Tube | None = None
    conductance: float | None = None
    tubes: Number = 1.0  # in parallel, per station
    exposed: float = np.pi / 2  # tube surface per m² of wall: the lit half of a bank of touching tubes
    repeats: float = 1.0  # how many copies of the wall heat the fluid, such as the metres of a trough

    @cached_property
    def members(self) -> Floats:
        """The matrix that sums values on elements into stations: ``values @ members``."""
        return (self.station[:, None] == np.arange(self.station.max() + 1)).astype(float)

    @cached_property
    def station_area(self) -> Floats:
        return self.area @ self.members

    def stations(self, leaving: Floats, flow: Floats) -> Stations:
        """The state that goes with the temperatures at which the fluid leaves each station. Rows are cases.

        The fluid nears the wall's stagnation temperature exponentially, at a rate set by how fast the wall's losses
        grow, here at most those of a black wall. That puts the mean halfway between inlet and outlet, except in a
        flow so slow that halfway would overshoot.
        """
        entering = np.hstack([np.broadcast_to(np.reshape(self.inlet, (-1, 1)), (len(leaving), 1)), leaving[:, :-1]])
        middle = (entering + leaving) / 2
        if self.conductance is not None:
            conductance = np.full_like(middle, self.conductance)
        else:
            assert self.tube is not None
            conductance = self.exposed * self.tube.conductance(self.fluid, middle, flow[:, None] / self.tubes)
        approach = 1 / (1 / conductance + 1 / (4 * STEFAN_BOLTZMANN * middle**3))
        units = approach * self.station_area * self.repeats / (flow[:, None] * self.fluid.heat_capacity(middle))
        large = np.maximum(units, 1e-3)
        weight = np.where(units < 1e-3, 0.5 + units / 12, -1 / np.expm1(-large) - 1 / large)
        return Stations(entering, entering + weight * (leaving - entering), weight, conductance)

    def pressure_drop(self, temperature: Floats, flow: Floats) -> Floats | None:
        """Friction along the straight tubes, in Pa, if their size is known."""
        if self.tube is None:
            return None
        length = self.station_area * self.repeats / (self.tubes * self.tube.outer_diameter)
        if self.exposed == 1:  # the wall is the whole circumference of the tube
            length = length / np.pi
        return (self.tube.pressure_gradient(self.fluid, temperature, flow[:, None] / self.tubes) * length).sum(axis=1)

    def flags(self, leaving: Floats, flow: float) -> tuple[str, ...]:
        """Notes on the ranges of the fluid and of the film coefficient."""
        notes = self.fluid.flags(np.append(leaving, np.ravel(self.inlet)[0]))
        if self.tube is not None and self.conductance is None:
            notes += self.tube.flags(self.fluid, leaving, flow / self.tubes)
        return notes
