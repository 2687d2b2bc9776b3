"""The thermal side of a trough's tube: one metre's cross-section, marched along the fluid's way.

A section has three rings of elements: the absorber, the cover's inner face and its outer face.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sunsieve.arrays import KELVIN, Floats
from sunsieve.errors import InfeasibleError
from sunsieve.radiation.annulus import annulus_exchange
from sunsieve.radiation.enclosure import Enclosure
from sunsieve.radiation.radiator import GreyRadiator
from sunsieve.study.tubes import GlazedTube
from sunsieve.study.walls import EmissivityTable, Flow
from sunsieve.thermal.balance import Balance, State, Wall, out_of_reach, solve
from sunsieve.thermal.convection import Film, Weather, air_annulus, horizontal_tube
from sunsieve.thermal.coolant import Coolant
from sunsieve.thermal.fluids import fluid_named
from sunsieve.thermal.tubes import Tube

ABSORBER, COVER, OUTSIDE = range(3)

_ENDLESS = 1e20  # m
_STEEL = 20.0  # W/m K, where no fluid's settings give the tube's conductivity
_SUN = 5772.0  # K; two grey bands cannot describe a wall that is as hot
_END = 1e-3  # m; the slice in which the state at an end of the tube is found


@dataclass(frozen=True)
class Slice:
    """A solved length of tube. Its balance is per metre."""

    length: float
    balance: Balance
    coolant: Coolant | None


@dataclass(frozen=True)
class Section:
    """A glazed tube with `count` elements in each ring."""

    tube: GlazedTube
    count: int

    def rings(self, absorber: float, cover: float, outside: float) -> Floats:
        """A value for every element, from one for each ring."""
        return np.repeat(np.array([absorber, cover, outside], dtype=float), self.count)

    def ring(self, values: Floats, which: int) -> Floats:
        return values[..., which * self.count : (which + 1) * self.count]

    @cached_property
    def area(self) -> Floats:
        absorber, cover = self.tube.absorber, self.tube.cover
        return (
            self.rings(absorber.outer_diameter_m, cover.inner_diameter_m, cover.outer_diameter_m) * np.pi / self.count
        )

    def enclosure(self, specular: float, sky: Floats) -> Enclosure:
        """The annulus under a cover with this specular reflectivity; `sky` is a share of each element's light."""
        radii = (self.tube.absorber.outer_diameter_m / 2, self.tube.cover.inner_diameter_m / 2)
        return Enclosure(
            self.area, np.pad(annulus_exchange(*radii, self.count, specular), (0, self.count)), sky * self.area
        )

    @property
    def wall(self) -> Wall:
        """Without any cooling. It refers to this section, so keeping it here would keep both from being freed."""
        return replace(self._unlinked, links=self._links)

    @cached_property
    def _unlinked(self) -> Wall:
        cover, given, count = self.tube.cover, self.tube.absorber.emissivity, self.count
        specular = cover.infrared_reflection == "specular"
        mirror = min(cover.infrared_reflectivity, 1 - 1e-9)  # in a perfect one, a ray would circle for ever
        constant = self.rings(given if isinstance(given, float) else 0, 1 - mirror, cover.emissivity)

        def emissivity(temperature: Floats) -> Floats:
            assert isinstance(given, EmissivityTable)
            return np.concatenate([given.at(temperature[..., :count]), constant[count:]])

        enclosure = self.enclosure(mirror * specular, self.rings(0, 0, 1))
        radiator = GreyRadiator(
            enclosure, constant if isinstance(given, float) else emissivity, self.rings(1, not specular, 1)
        )

        def film(temperature: Floats, weather: Weather) -> Film:
            return horizontal_tube(temperature, weather, cover.outer_diameter_m)

        return Wall(
            self.area,
            radiator,
            np.full(len(self.area), np.nan),
            self.area * self.rings(0, 0, 1),
            film,
        )

    @cached_property
    def _solid_links(self) -> Floats:
        """Conduction round the metal and the glass, and through the glass."""
        absorber, cover, cooling = self.tube.absorber, self.tube.cover, self.tube.cooling
        metal = cooling.tube_conductivity_W_mK if isinstance(cooling, Flow) else _STEEL
        metal *= np.log(absorber.outer_diameter_m / absorber.inner_diameter_m)
        depth, angle = np.log(cover.outer_diameter_m / cover.inner_diameter_m), 2 * np.pi / self.count
        same = np.eye(self.count)
        round_ring = (2 * same - np.roll(same, 1, axis=0) - np.roll(same, -1, axis=0)) / angle
        glass = cover.conductivity_W_mK * depth / 2
        across = cover.conductivity_W_mK * angle / depth * np.array([[0, 0, 0], [0, 1, -1], [0, -1, 1]])
        return np.kron(np.diag([metal, glass, glass]), round_ring) + np.kron(across, same)

    @cached_property
    def _gap(self) -> Floats:
        return np.kron(self.area[0] * np.array([[1, -1, 0], [-1, 1, 0], [0, 0, 0]]), np.eye(self.count))

    def annulus_film(self, temperature: Floats) -> Film:
        """Heat carried from absorber to cover by what lies between them."""
        if self.tube.annulus == "vacuum":
            return Film(np.zeros(1))
        means = (self.ring(temperature, which).mean() for which in (ABSORBER, COVER))
        return air_annulus(*means, self.tube.absorber.outer_diameter_m, self.tube.cover.inner_diameter_m)  # type: ignore[call-arg]

    def _links(self, temperature: Floats) -> Floats:
        if self.tube.annulus == "vacuum":
            return self._solid_links
        return self._solid_links + self.annulus_film(temperature).h * self._gap

    def stagnation(self, absorbed: Floats, weather: Weather, coolant: Coolant | None) -> Floats | None:
        """The temperature at which no more heat is gained, or None if the absorber can hardly lose any.

        That is the fluid's at the end of an endless tube, or without one the absorber's mean. A fluid evens out the
        absorber, which then emits less and stagnates hotter. `absorbed` is per metre, here and below.
        """
        try:
            dry = solve(self.wall, absorbed, weather).state.temperature
            mean = self.ring(dry, ABSORBER).mean(axis=1)
            if coolant is not None and mean[0] < _SUN:
                state = State(dry, mean[:, None], np.full(len(mean), coolant.mass_flow))
                for _ in range(2):  # the second time, the film is that at the end
                    endless = replace(self.wall, coolant=replace(coolant, inlet=mean, repeats=_ENDLESS))
                    state = solve(endless, absorbed, weather, state).state
                    mean = state.leaving[:, 0]
        except InfeasibleError:
            return None
        return mean if mean[0] < _SUN else None

    def along(self, absorbed: Floats, weather: Weather, length: float, steps: int) -> list[Slice]:
        """The whole tube, from its inlet. The last slice is the very end, and has no length."""
        cooling = self.tube.cooling
        if isinstance(cooling, Flow):
            flow = cooling.mass_flow_kg_s or self._flow_for_outlet(cooling, absorbed, weather, length, steps)
            return self._march(
                cooling, flow * np.ones(len(absorbed)), absorbed, weather, [length / steps] * steps + [0]
            )
        slices: list[Slice] = []
        for place, share in [*((k + 0.5, 1 / steps) for k in range(steps)), (steps, 0)]:
            held = self.rings(cooling.along(np.array(place / steps)).item(), np.nan, np.nan)
            same = slices and held[0] == slices[-1].balance.state.temperature[0, 0]
            balance = slices[-1].balance if same else solve(replace(self.wall, held=held), absorbed, weather)
            slices.append(Slice(share * length, balance, None))
        return slices

    def _coolant(self, cooling: Flow, flow: Floats) -> Coolant:
        absorber = self.tube.absorber
        return Coolant(
            fluid_named(cooling.fluid),
            self.rings(0, -1, -1).astype(int),
            self.area,
            inlet=np.full(len(flow), cooling.inlet_C + KELVIN),
            mass_flow=flow,
            tube=Tube(absorber.outer_diameter_m, absorber.inner_diameter_m, cooling.tube_conductivity_W_mK),
            conductance=cooling.conductance_W_m2K,
            exposed=1,
        )

    def _march(
        self, cooling: Flow, flow: Floats, absorbed: Floats, weather: Weather, lengths: list[float]
    ) -> list[Slice]:
        coolant = self._coolant(cooling, flow)
        slices: list[Slice] = []
        for length in lengths:
            coolant = replace(coolant, repeats=length or _END)
            start = _next_guess([part.balance.state for part in slices[-2:]]) if slices else None
            slices.append(Slice(length, solve(replace(self.wall, coolant=coolant), absorbed, weather, start), coolant))
            coolant = replace(coolant, inlet=slices[-1].balance.state.leaving[:, 0])
        return slices

    def _flow_for_outlet(self, cooling: Flow, absorbed: Floats, weather: Weather, length: float, steps: int) -> Floats:
        """By the secant method on 1 / flow, in which the fluid's gain rises from zero and levels off."""
        assert cooling.outlet_C is not None
        fluid, outlet = fluid_named(cooling.fluid), cooling.outlet_C + KELVIN
        most = self.stagnation(absorbed[:1], weather, replace(self._coolant(cooling, np.ones(1)), conductance=1e5))
        if not absorbed.any() or (most is not None and most[0] <= outlet):
            raise out_of_reach(outlet)
        entering = fluid.enthalpy(cooling.inlet_C + KELVIN)
        wanted = fluid.enthalpy(outlet) - entering
        slowness = wanted / (length * absorbed.sum(axis=1))
        before = gain_before = 0 * slowness
        for _ in range(40):
            last = self._march(cooling, 1 / slowness, absorbed, weather, [length / steps] * steps)[-1]
            gain = fluid.enthalpy(last.balance.state.leaving[:, 0]) - entering
            done = np.abs(gain / wanted - 1) < 1e-8
            if done.all():
                return 1 / slowness
            slope = np.where(done, np.inf, (gain - gain_before) / np.where(done, 1, slowness - before))
            if not np.all(slope > 0):
                raise out_of_reach(outlet)
            step = np.clip((wanted - gain) / slope, -slowness / 2, 3 * slowness)
            before, gain_before, slowness = slowness, gain, slowness + step
        raise InfeasibleError("the mass flow does not converge")


def _next_guess(states: list[State]) -> State:
    """The last state, moved on by a small trend between the last two."""
    first, last = states[0], states[-1]
    return State(*(np.clip(2 * b - a, 0.9 * b, 1.1 * b) for a, b in zip(first, last, strict=True)))
