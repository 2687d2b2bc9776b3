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
from sunsieve.study.cooling import Flow
from sunsieve.study.tubes import GlazedTube
from sunsieve.study.walls import EmissivityTable
from sunsieve.systems import piping
from sunsieve.thermal import boiling
from sunsieve.thermal.balance import Balance, State, Wall, out_of_reach, solve
from sunsieve.thermal.circuit import Circuit
from sunsieve.thermal.convection import Film, Weather, air_annulus, horizontal_tube
from sunsieve.thermal.coolant import Coolant
from sunsieve.thermal.real_fluids import RealFluid

ABSORBER, COVER, OUTSIDE = range(3)

_ENDLESS = 1e20  # m
_STEEL = 20.0  # W/m K, where no fluid's settings give the tube's conductivity
_SUN = 5772.0  # K; two grey bands cannot describe a wall that is as hot
_END = 1e-3  # m; the slice in which the state at an end of the tube is found


@dataclass(frozen=True)
class Slice:
    """A solved length of tube. Its balance is per metre, and `lost` is the pressure lost up to its end."""

    length: float
    balance: Balance
    coolant: Coolant | None
    lost: Floats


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
            self.rings(self.tube.bracket_W_mK or 0, 0, 0) / (self.area[0] * count),
        )

    @cached_property
    def _solid_links(self) -> Floats:
        """Conduction round the metal and the glass, and through the glass."""
        absorber, cover, cooling = self.tube.absorber, self.tube.cover, self.tube.cooling
        metal = _STEEL
        if isinstance(cooling, Flow):
            metal = cooling.metal.conductivity(
                np.array([cooling.inlet_C, cooling.outlet_C or cooling.inlet_C]) + KELVIN
            ).mean()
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

    def annulus_film(self, temperature: Floats, weather: Weather) -> Film:
        """Heat carried from absorber to cover by what lies between them."""
        if self.tube.annulus == "vacuum":
            return Film(np.zeros(1))
        inner, outer = (self.ring(temperature, which).mean() for which in (ABSORBER, COVER))
        diameters = self.tube.absorber.outer_diameter_m, self.tube.cover.inner_diameter_m
        return air_annulus(inner, outer, *diameters, weather.atmospheres)

    def absorber_losses(self, balance: Balance, weather: Weather) -> Floats:
        """What leaves each m² of the absorber outwards."""
        temperature = balance.state.temperature
        across = self.ring(temperature, ABSORBER) - self.ring(temperature, COVER)
        lost = self.ring((balance.emission + balance.conduction) / self.area, ABSORBER)
        return lost + self.annulus_film(temperature[0], weather).h * across

    def _links(self, temperature: Floats, weather: Weather) -> Floats:
        if self.tube.annulus == "vacuum":
            return self._solid_links
        return self._solid_links + self.annulus_film(temperature, weather).h * self._gap

    def stagnation(self, absorbed: Floats, weather: Weather, coolant: Coolant | None) -> Floats | None:
        """The temperature at which no more heat is gained, or None if the absorber can hardly lose any.

        That is the fluid's at the end of an endless tube, or without one the absorber's mean. A fluid evens out the
        absorber, which then emits less and stagnates hotter. `absorbed` is per metre, here and below.
        """
        try:
            dry = solve(self.wall, absorbed, weather).state.temperature
            mean = self.ring(dry, ABSORBER).mean(axis=1)
            if coolant is not None and mean[0] < _SUN:
                pressure = np.ravel(coolant.pressure)[0] * np.ones((len(mean), 1))
                flow = np.asarray(coolant.mass_flow).reshape(-1, 1) * np.ones((len(mean), 1))
                state = State(dry, coolant.fluid.enthalpy(mean[:, None], pressure), flow, pressure)
                for _ in range(2):  # the second time, the film is that at the end
                    endless = replace(coolant, inlet=state.leaving, repeats=_ENDLESS, friction=False)
                    state = solve(replace(self.wall, coolant=endless), absorbed, weather, state).state
                mean = coolant.fluid.at(state.leaving, pressure).temperature[:, 0]
        except InfeasibleError:
            return None
        return mean if mean[0] < _SUN else None

    def along(self, absorbed: Floats, weather: Weather, length: float, steps: int) -> list[Slice]:
        """The whole tube, from its inlet."""
        cooling = self.tube.cooling
        if isinstance(cooling, Flow):
            coolant = self.coolant(cooling, cooling.mass_flow_kg_s or 1.0)
            if cooling.outlet_C is None:
                return self._march(coolant, absorbed, weather, length, steps)
            return self._to_outlet(coolant, cooling.outlet_C + KELVIN, absorbed, weather, length, steps)
        slices: list[Slice] = []
        for held in cooling.along((np.arange(steps) + 0.5) / steps):
            same = slices and held == slices[-1].balance.state.temperature[0, 0]
            slices.append(slices[-1] if same else self._held(held, absorbed, weather, length / steps))
        return slices

    def ends(self, slices: list[Slice], absorbed: Floats, weather: Weather, all_turns: bool) -> list[Slice]:
        """Slices of no length: at the outlet, and with `all_turns` wherever else a peak could lie between steps."""
        cooling, first = self.tube.cooling, slices[0]
        if not isinstance(cooling, Flow):
            celsius = dict.fromkeys([cooling.temperature_C[-1], *[max(cooling.temperature_C)] * all_turns])
            if len(cooling.temperature_C) == 1:
                return [replace(first, length=0)]
            return [self._held(each + KELVIN, absorbed, weather, 0) for each in celsius]
        places = [(slices[-1], slices[-1].balance.state.leaving, slices[-1].lost)]
        if all_turns and first.coolant:
            places += [(first, np.asarray(first.coolant.inlet), 0 * first.lost), *_boiling_turns(slices)]
        found = []
        for near, enthalpy, lost in places:
            assert near.coolant is not None
            state = near.balance.state
            coolant = replace(near.coolant, inlet=enthalpy, repeats=_END, friction=False)
            pressure = np.ravel(self.coolant(cooling, 1.0).pressure)[0] - lost[:, None]
            state = state._replace(leaving=enthalpy * np.ones_like(state.leaving), pressure=pressure)
            found.append(Slice(0, solve(replace(self.wall, coolant=coolant), absorbed, weather, state), coolant, lost))
        return found

    def _held(self, temperature: float, absorbed: Floats, weather: Weather, length: float) -> Slice:
        balance = solve(replace(self.wall, held=self.rings(temperature, np.nan, np.nan)), absorbed, weather)
        return Slice(length, balance, None, np.zeros(len(absorbed)))

    def coolant(self, cooling: Flow, flow: Floats | float) -> Coolant:
        """At the inlet, with this flow."""
        circuit = Circuit(self.rings(0, -1, -1).astype(int), self.area, (1, 1, 1, 1))
        tube = cooling.tube(self.tube.absorber.outer_diameter_m, self.tube.absorber.inner_diameter_m)
        return replace(piping.coolant_for(cooling, circuit, tube=tube, banked=False), mass_flow=flow, outlet=None)

    def _march(self, coolant: Coolant, absorbed: Floats, weather: Weather, length: float, steps: int) -> list[Slice]:
        coolant = replace(coolant, repeats=length / steps, fittings=coolant.fittings / steps)
        slices: list[Slice] = []
        lost, start = np.zeros(len(absorbed)), None
        for _ in range(steps):
            balance = solve(replace(self.wall, coolant=coolant), absorbed, weather, start)
            assert balance.stations is not None
            lost = lost + coolant.lost(balance.stations, balance.state.pressure)[:, 0]
            slices.append(Slice(length / steps, balance, coolant, lost))
            start = _next_guess(slices[-2:])
            coolant = replace(coolant, inlet=balance.state.leaving, pressure=balance.state.pressure)
        return slices

    def _to_outlet(
        self, coolant: Coolant, outlet: float, absorbed: Floats, weather: Weather, length: float, steps: int
    ) -> list[Slice]:
        """By the secant method on 1 / flow, in which the fluid's gain rises from zero and levels off.

        The first flows are too high, so friction is left out until the flow is nearly right.
        """
        most = self.stagnation(absorbed[:1], weather, replace(coolant, conductance=1e5))
        if not absorbed.any() or (most is not None and most[0] <= outlet):
            raise out_of_reach(outlet)
        slowness = (coolant.fluid.enthalpy(outlet, coolant.pressure) - coolant.inlet) / (length * absorbed.sum(axis=1))
        before, short_before, slope = 0 * slowness, -np.ones(len(slowness)), None
        friction = not coolant.feels_pressure
        for _ in range(40):
            trial = replace(coolant, mass_flow=1 / slowness, friction=friction)
            slices = self._march(trial, absorbed, weather, length, steps)
            _, leaving, _, pressure = slices[-1].balance.state
            short = ((leaving - coolant.inlet) / (coolant.fluid.enthalpy(outlet, pressure) - coolant.inlet) - 1)[:, 0]
            done = np.abs(short) < 1e-8
            if done.all() and friction:
                return slices
            if slope is None or before is not slowness:
                slope = np.where(done, np.inf, (short - short_before) / np.where(done, 1, slowness - before))
            if not np.all(slope > 0):
                raise out_of_reach(outlet)
            before, short_before = slowness, short
            slowness = slowness + np.clip(-short / slope, -slowness / 2, 3 * slowness)
            if not friction and np.abs(short).max() < 1e-2:
                friction, before = True, slowness  # the next step keeps this slope, as the curve itself moves
                slope = np.where(np.isfinite(slope), slope, 1 / slowness)
        raise InfeasibleError("the mass flow does not converge")


def _next_guess(slices: list[Slice]) -> State:
    """The last state, moved on by a small trend between the last two."""
    first, last = slices[0].balance, slices[-1].balance
    assert last.stations is not None
    before, now = first.state.temperature, last.state.temperature
    halfway = last.stations.halfway
    most = 0.1 * halfway.heat_capacity * halfway.temperature
    leaving = last.state.leaving + np.clip(last.state.leaving - first.state.leaving, -most, most)
    return last.state._replace(temperature=np.clip(2 * now - before, 0.9 * now, 1.1 * now), leaving=leaving)


def _boiling_turns(slices: list[Slice]) -> list[tuple[Slice, Floats, Floats]]:
    """Just before boiling and just after dry-out, where the film is at its worst: the slice, enthalpy and loss."""
    turns = []
    for part in slices:
        coolant, stations = part.coolant, part.balance.stations
        if coolant and coolant.tube and stations and isinstance(coolant.fluid, RealFluid):
            entering, leaving, pressure, flow, _ = stations.stretch
            start, end = coolant.fluid.saturation(part.balance.state.pressure)
            tube = coolant.tube
            dry = boiling.dry_out_quality(coolant.fluid.name, pressure, tube.mass_flux(flow), tube.inner_diameter)
            for enthalpy in (start + quality * (end - start) for quality in (-0.011, dry + 0.011)):
                if end[0] > start[0] and entering[0] < enthalpy[0] <= leaving[0]:
                    turns.append((part, enthalpy, part.lost))
    return turns
