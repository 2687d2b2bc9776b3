"""The wall of a dish or tower receiver: the study's surfaces and cooling, laid over a mesh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sunsieve.arrays import KELVIN, Floats, Ints
from sunsieve.geometry.mesh import Mesh
from sunsieve.radiation.enclosure import Enclosure, closed
from sunsieve.radiation.radiator import GreyRadiator, HeldRadiator
from sunsieve.study.walls import EmissivityTable, Surface, TubeBank, WalledReceiver
from sunsieve.systems.scene import Heat, element_columns, peak, thermal_losses
from sunsieve.thermal import convection
from sunsieve.thermal.balance import Wall, solve
from sunsieve.thermal.convection import CavityShape, Film, Weather
from sunsieve.thermal.coolant import Coolant
from sunsieve.thermal.fluids import fluid_named
from sunsieve.thermal.tubes import Tube

Convector = Callable[[Floats, Weather], Film]


@dataclass(frozen=True)
class Lining:
    """A wall on one mesh. Each element has the surface of its `part`, and is `held`, at a `station`, or passive."""

    receiver: WalledReceiver
    enclosure: Enclosure
    surfaces: Sequence[Surface]
    part: Ints
    held: Floats
    station: Ints
    tubes: float  # in parallel
    share: float  # of the receiver's mass flow
    film: Convector | None
    held_emission: Floats | None = None

    @classmethod
    def laid(
        cls,
        receiver: WalledReceiver,
        mesh: Mesh,
        enclosure: Enclosure,
        surfaces: Sequence[Surface],
        order: Ints,
        position: Floats,
        film: Convector | None,
        held: Floats | float = np.nan,
        tubes: float = 1,
        share: float = 1,
    ) -> "Lining":
        """Cooled elements have an `order` along the forward flow, others -1, and a `position` from 0 to 1."""
        cooling, cooled, station = receiver.cooling, order >= 0, np.full(len(order), -1)
        held = held * np.ones(len(order))
        if isinstance(cooling, TubeBank):
            station = np.where(cooled & (cooling.direction == "reverse"), order.max() - order, order)
            tubes = cooling.parallel_tubes or tubes
        else:
            held = np.where(cooled, cooling.along(position), held)
        return cls(receiver, enclosure, surfaces, mesh.part, held, station, tubes, share, film)

    def coarsened(self, mesh: Mesh) -> "Lining":
        """The same wall on the parents of its elements."""
        held = np.where(np.isnan(self.held[mesh.first_child]), np.nan, mesh.parent_mean(np.nan_to_num(self.held)))
        labels = {"part": self.part[mesh.first_child], "station": self.station[mesh.first_child] // 2}
        return replace(self, enclosure=self.enclosure.merged(mesh.merge), held=held, held_emission=None, **labels)  # type: ignore[arg-type]

    def absorb(self, first_strike: Floats) -> tuple[Floats, Floats]:
        """The sunlight that each element absorbs, and the total that is reflected away."""
        absorptivity = np.array([surface.absorptivity for surface in self.surfaces])[self.part]
        return self.enclosure.absorb(first_strike, absorptivity, 1 - absorptivity)

    @cached_property
    def _tables(self) -> list[tuple[Ints, EmissivityTable]]:
        tables = ((k, surface.emissivity) for k, surface in enumerate(self.surfaces))
        return [(np.flatnonzero(self.part == k), table) for k, table in tables if isinstance(table, EmissivityTable)]

    @cached_property
    def grey(self) -> GreyRadiator:
        constant = np.array([s.emissivity if isinstance(s.emissivity, float) else 0.0 for s in self.surfaces])[
            self.part
        ]
        tables = self._tables

        def emissivity(temperature: Floats) -> Floats:
            values = constant.copy()
            for elements, table in tables:
                values[elements] = table.at(temperature[elements])
            return values

        return GreyRadiator(self.enclosure, emissivity if tables else constant)

    @cached_property
    def wall(self) -> Wall:
        area, cooling, layer, coolant = self.enclosure.area, self.receiver.cooling, self.receiver.insulation, None
        if isinstance(cooling, TubeBank):
            outer, inner = cooling.tube_outer_diameter_m, cooling.tube_inner_diameter_m
            coolant = Coolant(
                fluid_named(cooling.fluid),
                self.station,
                area,
                cooling.inlet_C + KELVIN,
                mass_flow=None if cooling.mass_flow_kg_s is None else cooling.mass_flow_kg_s * self.share,
                outlet=None if cooling.outlet_C is None else cooling.outlet_C + KELVIN,
                tube=Tube(outer, inner, cooling.tube_conductivity_W_mK) if outer and inner else None,
                conductance=cooling.conductance_W_m2K,
                tubes=self.tubes,
            )
        radiator = self.grey if self.held_emission is None else HeldRadiator(self.held_emission)
        insulation = layer.conductivity_W_mK / layer.thickness_m if layer else 0.0
        factor = self.receiver.convection.factor if self.receiver.convection else 1.0
        return Wall(
            area, radiator, self.held, area * factor, self.film if factor else None, insulation, coolant=coolant
        )

    def heat(self, absorbed: Floats, weather: Weather, patches: Floats) -> Heat:
        """Solve the wall. Its peak temperature is a mean over one of `patches`, as its peak flux is."""
        balance = solve(self.wall, absorbed, weather)
        temperature, leaving, flow = balance.state
        terms, elements, flags = thermal_losses(balance), element_columns(balance), balance.flags
        for members, table in self._tables:
            flags += table.flags(temperature[0, members])
        if coolant := self.wall.coolant:
            fluid = coolant.stations(leaving, flow).mean
            terms |= {"outlet_C": leaving[:, -1] - KELVIN, "mass_flow_kg_s": flow}
            if (drop := coolant.pressure_drop(fluid, flow)) is not None:
                terms["pressure_drop_Pa"] = drop
            elements["fluid_C"] = np.where(self.station >= 0, fluid[0, self.station] - KELVIN, np.nan)
            flags += coolant.flags(leaving[0], flow[0])
            temperature = temperature + np.maximum(leaving - fluid, 0) @ coolant.members.T  # at the downstream edge
        terms["peak_temperature_C"] = peak((temperature - KELVIN) * self.enclosure.area @ patches.T)
        return Heat(terms, flags, elements)


def stored_views(area: Floats, exchange: Floats, sky: Floats) -> dict[str, Floats]:
    """Checked view factors, packed small: they are symmetric, and `restored_views` closes them again."""
    enclosure = closed(area, exchange, sky)
    assert enclosure.exchange is not None
    return {"exchange": enclosure.exchange[np.tri(len(area), dtype=bool)].astype(np.float32), "sky": enclosure.sky}


def restored_views(area: Floats, prepared: dict[str, Floats]) -> Enclosure:
    """The enclosure that `stored_views` packed; without any, that of walls that see only the sky."""
    if "exchange" not in prepared:
        return Enclosure(area, None, area)
    lower = np.zeros((len(area), len(area)))
    lower[np.tri(len(area), dtype=bool)] = prepared["exchange"]
    return closed(area, np.maximum(lower, lower.T), prepared["sky"])


def both_meshes(fine: Lining, mesh: Mesh, prepared: dict[str, Floats]) -> tuple[Lining, Lining]:
    """A lining and its coarse twin. If all of the wall is held, its emission is taken from, or put in, `prepared`."""
    linings = [fine, fine.coarsened(mesh)]
    if not np.isnan(fine.held).any():
        for k, lining in enumerate(linings):
            if f"emission_{k}" not in prepared:
                prepared[f"emission_{k}"] = lining.grey.held_at(lining.held).response
            linings[k] = replace(lining, held_emission=prepared[f"emission_{k}"])
    return linings[0], linings[1]


def convector(receiver: WalledReceiver, shape: Callable[[Weather], CavityShape]) -> Convector | None:
    """A cavity's convection model, as the balance calls it."""
    model = receiver.convection
    if model is None or model.model == "none":
        return None
    if model.model == "fixed":
        return lambda wall, weather: Film(np.full_like(wall, model.h_W_m2K))
    correlation = getattr(convection, model.model)
    if model.model == "siebers_kraabel":
        correlation = partial(correlation, lip_factor=model.lip_factor)
    return lambda wall, weather: correlation(wall, weather, shape(weather))
