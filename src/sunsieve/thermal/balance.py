"""The energy balance of a divided wall: one solver for dishes, towers and troughs.

On every element, absorbed sunlight = emission + convection + conduction + heat passed to neighbours + net,
where net goes to the coolant or to whatever holds the element's temperature, and is zero on a passive wall.

Arrays have a row for each case. Cases are nearly equal loads, such as a ray trace's replicates, and are solved
together by Newton's method with the Jacobian of the first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from sunsieve.arrays import KELVIN, STEFAN_BOLTZMANN, Floats
from sunsieve.errors import InfeasibleError
from sunsieve.thermal.air import Number
from sunsieve.thermal.convection import Film, Weather
from sunsieve.thermal.coolant import Coolant, Stations, out_of_pressure

TOLERANCE = 1e-10  # of the power that passes through the wall
_MOST_STEPS = 120
_ROUGHLY = 1e-3  # of that power: until then the flow is too high to judge the pressure by
_TRICKLE = 1e-4  # of the flow that a loss-free wall would heat: below it, the outlet temperature is out of reach


class Radiator(Protocol):
    """Thermal radiation, as the balance sees it."""

    def emission(self, temperature: Floats, ambient: float) -> Floats:
        """Each element's net emitted power."""

    def matrix(self, temperature: Floats) -> Floats:
        """The derivative of `emission` by each element's σT⁴, for one case."""


@dataclass(frozen=True)
class Wall:
    """A wall's paths for heat."""

    area: Floats
    radiator: Radiator
    held: Floats  # the temperature of each element, or NaN where it is to be solved for
    exposed: Floats  # the area of each element that the air touches
    film: Callable[[Floats, Weather], Film] | None = None  # of the mean temperature of the exposed area
    insulation: Number = 0.0  # W/m²K to ambient
    links: Callable[[Floats, Weather], Floats] | None = None  # of one case's temperatures: the conduction matrix, W/K
    coolant: Coolant | None = None


class State(NamedTuple):
    """The unknowns: wall temperatures; the enthalpy on leaving each station, each path's flow, and the pressure.

    The pressure is that on leaving each station, and stays the inlet's unless the coolant feels it.
    """

    temperature: Floats
    leaving: Floats
    flow: Floats
    pressure: Floats


@dataclass(frozen=True)
class Balance:
    """A solved wall. Powers are per element; `net` includes what neighbours pass to it."""

    state: State
    emission: Floats
    convection: Floats
    conduction: Floats
    net: Floats
    cooling: Floats  # W/m²K from each element to the air, by convection and conduction
    stations: Stations | None
    flags: tuple[str, ...]


def solve(wall: Wall, absorbed: Floats, weather: Weather, start: State | None = None) -> Balance:
    """Solve a wall under `absorbed` sunlight; raises InfeasibleError rather than return an unconverged one."""
    state, coolant = start or _first_guess(wall, absorbed, weather), wall.coolant
    if not np.isnan(wall.held).any():
        return _account(wall, absorbed, weather, state)
    newton, last_error, most_flow, falling = None, np.inf, state.flow[0], 0.0
    for _ in range(_MOST_STEPS):
        balance = _account(wall, absorbed, weather, state)
        residual = _residual(wall, balance)
        error = np.abs(np.hstack(residual)).sum(axis=1).max()
        if not np.isfinite(error):
            break
        passing = absorbed[0].sum() + np.abs(balance.emission[0]).sum() + np.abs(balance.net[0]).sum()
        if coolant and coolant.feels_pressure and balance.stations and (falling or error <= _ROUGHLY * passing + 1e-6):
            pressure = coolant.next_pressure(balance.stations, state.pressure)
            falling = np.abs(pressure[0] / state.pressure[0] - 1).max() + 1e-300
            state = state._replace(pressure=pressure)
        if error <= TOLERANCE * passing and falling <= TOLERANCE:
            return balance
        if newton is None or error > 0.1 * last_error:
            newton = _Newton(wall, weather, balance)
        (state, moved), last_error = newton.advance(state, residual), error
        if moved < 1e-11 and falling <= TOLERANCE:  # as near as round-off allows
            return balance
        if np.any(state.flow[0] < _TRICKLE * most_flow):
            break
    if falling > 1e-7:
        raise out_of_pressure()
    if coolant is not None and coolant.outlet is not None and np.any(state.flow[0] < 0.9 * most_flow):
        raise out_of_reach(coolant.outlet)
    raise InfeasibleError("the energy balance does not converge")


def out_of_reach(outlet: float) -> InfeasibleError:
    """The error for a wall that loses too much to heat its fluid as far as asked."""
    return InfeasibleError(f"the fluid cannot reach the outlet temperature of {outlet - KELVIN:g} °C")


def _mean_exposed(wall: Wall, temperature: Floats) -> Floats:
    return (temperature @ wall.exposed / wall.exposed.sum())[..., None]


def _account(wall: Wall, absorbed: Floats, weather: Weather, state: State) -> Balance:
    temperature, coolant, stations = state.temperature, wall.coolant, None
    excess = temperature - weather.ambient
    emission = wall.radiator.emission(temperature, weather.ambient)
    h, flags = wall.film(_mean_exposed(wall, temperature), weather) if wall.film else Film(np.zeros((1, 1)))
    convection, conduction = h * wall.exposed * excess, wall.insulation * wall.area * excess
    net = absorbed - emission - convection - conduction
    if wall.links:
        net = net - excess @ wall.links(temperature[0], weather)
    if coolant:
        entering = coolant.entering(state.leaving, coolant.inlet)
        stations = coolant.stations(entering, state.leaving, state.flow, coolant.mean_pressure(state.pressure))
    cooling = h * wall.exposed / wall.area + wall.insulation
    return Balance(state, emission, convection, conduction, net, cooling, stations, flags)


class _Residual(NamedTuple):
    """Unaccounted power: on each free element, in each station, and in each path against its outlet temperature."""

    elements: Floats
    stations: Floats
    outlets: Floats


def _taken(coolant: Coolant, stations: Stations, temperature: Floats) -> Floats:
    """What each element passes to the fluid."""
    circuit = coolant.circuit
    difference = temperature - stations.temperature[:, circuit.station]
    return coolant.coupling(stations, temperature) * circuit.area * difference


def _residual(wall: Wall, balance: Balance) -> _Residual:
    free, coolant, stations, state = np.isnan(wall.held), wall.coolant, balance.stations, balance.state
    nothing = np.zeros((len(balance.net), 0))
    if coolant is None or stations is None:
        return _Residual(balance.net[:, free], nothing, nothing)
    circuit, taken = coolant.circuit, _taken(coolant, stations, state.temperature)
    gained = coolant.carried(state.flow) * (state.leaving - stations.stretch.entering)
    short = nothing
    if coolant.outlet is not None:
        wanted = coolant.fluid.enthalpy(coolant.outlet, circuit.mixed(state.pressure)[..., -1])
        short = state.flow / coolant.repeats * (wanted - circuit.mixed(state.leaving)[..., -1])
    return _Residual((balance.net - taken)[:, free], circuit.gather(taken) - gained, short)


def _losses(wall: Wall, weather: Weather, temperature: Floats) -> Floats:
    """The derivative of each element's losses by each temperature. Slow dependences are left out."""
    loss = wall.radiator.matrix(temperature).T * (4 * STEFAN_BOLTZMANN * temperature**3)
    diagonal = (wall.insulation + 1e-9) * wall.area  # never quite zero, even for a perfect mirror
    if wall.film:
        h = wall.film(_mean_exposed(wall, temperature) + np.array([0, 0.01]), weather).h * np.ones(2)
        diagonal = diagonal + h[0] * wall.exposed
        loss += np.outer(wall.exposed * (temperature - weather.ambient), wall.exposed) * (
            (h[1] - h[0]) / 0.01 / wall.exposed.sum()
        )
    if wall.links:
        loss += wall.links(temperature, weather)
    loss[np.diag_indices_from(loss)] += diagonal
    return loss


class _Newton:
    """The balance made linear about its first case.

    The fluid only flows one way, so its enthalpies follow from the rest by marching. What is left to factorise are
    the free temperatures and, where they are solved for, the logarithms of the flows.
    """

    def __init__(self, wall: Wall, weather: Weather, balance: Balance) -> None:
        self.free, self.coolant = np.isnan(wall.held), wall.coolant
        matrix = _losses(wall, weather, balance.state.temperature[0])[np.ix_(self.free, self.free)]
        if self.coolant and balance.stations:
            matrix = self._with_fluid(matrix, self.coolant, balance.stations, balance.state)
        self.factors = dgetrf(matrix)[:2]

    def _with_fluid(self, losses: Floats, coolant: Coolant, stations: Stations, state: State) -> Floats:
        circuit, wall, free = coolant.circuit, state.temperature[:1], np.flatnonzero(self.free)
        entering, leaving, pressure = (values[0] for values in stations.stretch[:3])
        self.scale = stations.halfway.heat_capacity[0] * stations.halfway.temperature[0]
        nudge, step = np.eye(4, 3, -1)[..., None] * 1e-7, 1e-7 * self.scale[circuit.station]
        nudged = coolant.stations(
            entering + nudge[:, 0] * self.scale,
            leaving + nudge[:, 1] * self.scale,
            state.flow[0] * np.exp(nudge[:, 2]),
            pressure,
        )
        taken = _taken(coolant, nudged, wall)
        self.by_entering, self.by_leaving = (taken[1:3] - taken[0]) / step
        by_flow, carried = (taken[3] - taken[0]) / 1e-7, coolant.carried(state.flow[:1])[0]
        self.capacity = np.maximum(carried - circuit.gather(self.by_leaving), carried / 2)
        self.kept = (carried + circuit.gather(self.by_entering)) / self.capacity
        self.flow = state.flow[0] / coolant.repeats
        # A row for each unknown: what a unit of it makes each element pass to the fluid, before the fluid answers.
        paths = np.arange(circuit.shape[0] if coolant.outlet is not None else 0)[:, None]
        direct = np.zeros((len(free) + len(paths), len(self.free)))
        direct[np.arange(len(free)), free] = (coolant.coupling(nudged, wall)[0] * circuit.area)[free]
        direct[len(free) :] = by_flow * (circuit.path[circuit.station] == paths)
        added = circuit.gather(direct)
        added[len(free) :] -= carried * (leaving - entering) * (circuit.path == paths)
        self.response = circuit.march(self.kept, added / self.capacity)
        matrix = self._effect(coolant, self.response)
        matrix[:, : len(free)] += direct[:, free]
        matrix[: len(free), : len(free)] += losses.T
        return matrix.T

    def _effect(self, coolant: Coolant, change: Floats) -> Floats:
        """How much of the elements' and the outlets' residuals a change in the enthalpies takes up."""
        station = coolant.circuit.station[self.free]
        effect = coolant.entering(change, 0.0)[:, station] * self.by_entering[self.free]
        effect += change[:, station] * self.by_leaving[self.free]
        if coolant.outlet is None:
            return effect
        return np.hstack([effect, self.flow * coolant.circuit.mixed(change)[..., -1]])

    def advance(self, state: State, residual: _Residual) -> tuple[State, float]:
        """Take a step, shortened so that nothing changes by more than about a third; and say how long it was."""
        count, wanted = self.free.sum(), np.hstack([residual.elements, residual.outlets])
        enthalpy = relative = np.zeros_like(state.leaving)
        if self.coolant:
            enthalpy = self.coolant.circuit.march(self.kept, residual.stations / self.capacity)
            wanted = wanted - self._effect(self.coolant, enthalpy)
        change = dgetrs(*self.factors, wanted.T)[0].T
        if self.coolant:
            enthalpy = enthalpy + change @ self.response
            relative = enthalpy / self.scale
        moves = np.abs(np.hstack([change[:, :count] / state.temperature[:, self.free], relative, change[:, count:]]))
        share = 1 / np.maximum(1, moves.max(axis=1, keepdims=True) / 0.35)
        temperature = state.temperature.copy()
        temperature[:, self.free] += share * change[:, :count]
        flow = state.flow * np.exp(share * change[:, count:]) if change.shape[1] > count else state.flow
        return State(temperature, state.leaving + share * enthalpy, flow, state.pressure), float(moves.max())


def _first_guess(wall: Wall, absorbed: Floats, weather: Weather) -> State:
    """The wall without losses. A flow that is solved for thus starts high, and falls to the fastest solution."""
    cases, nothing = len(absorbed), np.zeros((len(absorbed), 0))
    state = State(wall.held, nothing, nothing, nothing)
    if wall.coolant is not None:
        state = _loss_free(wall.coolant, wall.held, absorbed)
    known = state.temperature[~np.isnan(state.temperature)]
    usual = known.mean() if known.size else 2 * weather.ambient
    return state._replace(temperature=np.tile(np.nan_to_num(state.temperature, nan=usual), (cases, 1)))


def _loss_free(coolant: Coolant, held: Floats, absorbed: Floats) -> State:
    """With one row of temperatures, which are NaN where the wall is neither held nor cooled."""
    circuit, fluid = coolant.circuit, coolant.fluid
    inlet, pressure = np.ravel(coolant.inlet)[0], np.ravel(coolant.pressure)[0]
    own = circuit.gather(absorbed[0])
    load = own + absorbed[0, ~circuit.cooled].sum() * circuit.station_area / circuit.station_area.sum()
    gained = circuit.march(np.ones(len(load)), load[None] * coolant.repeats / circuit.share)
    flow = np.ones((len(absorbed), circuit.shape[0]))
    if coolant.outlet is None:
        flow *= np.reshape(np.asarray(coolant.mass_flow), (-1, 1))
    elif (total := circuit.mixed(gained)[0, :, -1]).min() > 0:
        flow *= total / (fluid.enthalpy(coolant.outlet, pressure) - inlet)
    else:
        raise out_of_reach(coolant.outlet)
    hottest = fluid.enthalpy(max(fluid.at(inlet, pressure).temperature + 600, coolant.outlet or 0), pressure)
    leaving = np.tile(np.minimum(inlet + gained / flow[0, circuit.path], hottest), (len(flow), 1))
    pressures = np.reshape(coolant.pressure, (-1, 1)) * np.ones_like(leaving)
    stations = coolant.stations(coolant.entering(leaving[:1], inlet), leaving[:1], flow[:1], pressures[:1])
    fluid_side = stations.temperature[:, circuit.station]
    coupling = np.where(circuit.cooled, coolant.coupling(stations, fluid_side), 1)
    cooled = fluid_side + np.minimum((own / circuit.station_area)[circuit.station] / coupling, 600)
    return State(np.where(circuit.cooled, cooled[0], held), leaving, flow, pressures)
