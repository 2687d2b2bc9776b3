"""The energy balance of a divided wall: one solver for dishes, towers and troughs.

On every element, absorbed sunlight = emission + convection + conduction + heat passed to neighbours + net,
where net goes to the coolant or to whatever holds the element's temperature, and is zero on a passive wall.

Arrays have a row for each case. Cases are nearly equal loads, such as a ray trace's replicates, and are solved
together by Newton's method with the Jacobian of the first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from sunsieve.arrays import KELVIN, STEFAN_BOLTZMANN, Floats
from sunsieve.errors import InfeasibleError
from sunsieve.thermal.convection import Film, Weather
from sunsieve.thermal.coolant import Coolant

TOLERANCE = 1e-10  # of the power that passes through the wall
_MOST_STEPS = 80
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
    insulation: float = 0.0  # W/m²K to ambient
    links: Callable[[Floats], Floats] | None = None  # of one case's temperatures: the conduction matrix, W/K
    coolant: Coolant | None = None


class State(NamedTuple):
    """The unknowns: wall temperatures, the fluid's on leaving each station, and its mass flow."""

    temperature: Floats
    leaving: Floats
    flow: Floats


@dataclass(frozen=True)
class Balance:
    """A solved wall. Powers are per element; `net` includes what neighbours pass to it."""

    state: State
    emission: Floats
    convection: Floats
    conduction: Floats
    net: Floats
    flags: tuple[str, ...]


def solve(wall: Wall, absorbed: Floats, weather: Weather, start: State | None = None) -> Balance:
    """Solve a wall under `absorbed` sunlight; raises InfeasibleError rather than return an unconverged one."""
    state = start or _first_guess(wall, absorbed, weather)
    if not np.isnan(wall.held).any():
        return _account(wall, absorbed, weather, state)
    factors, last_error, most_flow = None, np.inf, state.flow[0]
    for _ in range(_MOST_STEPS):
        balance = _account(wall, absorbed, weather, state)
        residual = _residual(wall, balance.net, state)
        error = np.abs(residual).sum(axis=1).max()
        if not np.isfinite(error):
            break
        if error <= TOLERANCE * (absorbed[0].sum() + np.abs(balance.emission[0]).sum() + np.abs(balance.net[0]).sum()):
            return balance
        if factors is None or error > 0.1 * last_error:
            factors = dgetrf(_jacobian(wall, weather, state, balance.net))[:2]
        change, last_error = dgetrs(*factors, -residual.T)[0].T, error
        if np.abs(change).max() < 1e-11 * state.temperature.max():  # as near as round-off allows
            return balance
        state = _advance(wall, state, change)
        if state.flow[0] < _TRICKLE * most_flow:
            break
    if wall.coolant is not None and wall.coolant.outlet is not None and state.flow[0] < 0.9 * most_flow:
        raise out_of_reach(wall.coolant.outlet)
    raise InfeasibleError("the energy balance does not converge")


def out_of_reach(outlet: float) -> InfeasibleError:
    """The error for a wall that loses too much to heat its fluid as far as asked."""
    return InfeasibleError(f"the fluid cannot reach the outlet temperature of {outlet - KELVIN:g} °C")


def _mean_exposed(wall: Wall, temperature: Floats) -> Floats:
    return (temperature @ wall.exposed / wall.exposed.sum())[..., None]


def _account(wall: Wall, absorbed: Floats, weather: Weather, state: State) -> Balance:
    temperature = state.temperature
    excess = temperature - weather.ambient
    emission = wall.radiator.emission(temperature, weather.ambient)
    h, flags = wall.film(_mean_exposed(wall, temperature), weather) if wall.film else Film(np.zeros(1))
    convection, conduction = h * wall.exposed * excess, wall.insulation * wall.area * excess
    net = absorbed - emission - convection - conduction
    if wall.links:
        net = net - excess @ wall.links(temperature[0])
    return Balance(state, emission, convection, conduction, net, flags)


def _residual(wall: Wall, net: Floats, state: State) -> Floats:
    """Unaccounted power: on each free element, in each station, and against the outlet temperature."""
    free, coolant = np.isnan(wall.held), wall.coolant
    if coolant is None:
        return net[:, free]
    fluid, flow = coolant.fluid, state.flow[:, None] / coolant.repeats
    entering, mean, _, conductance = coolant.stations(state.leaving, state.flow)
    taken = (conductance @ coolant.members.T) * wall.area * (state.temperature - mean @ coolant.members.T)
    enthalpy = fluid.enthalpy(state.leaving)
    parts = [(net - taken)[:, free], taken @ coolant.members - flow * (enthalpy - fluid.enthalpy(entering))]
    if coolant.outlet is not None:
        parts.append(flow * (fluid.enthalpy(coolant.outlet) - enthalpy[:, -1:]))
    return np.hstack(parts)


def _jacobian(wall: Wall, weather: Weather, state: State, net: Floats) -> Floats:
    """For the first case, by free temperature, station temperature and ln(flow). Slow dependences are left out."""
    first = State(state.temperature[:1], state.leaving[:1], state.flow[:1])
    temperature, free, coolant = first.temperature[0], np.isnan(wall.held), wall.coolant
    loss = wall.radiator.matrix(temperature).T * (4 * STEFAN_BOLTZMANN * temperature**3)
    diagonal = (wall.insulation + 1e-9) * wall.area  # never quite zero, even for a perfect mirror
    if wall.film:
        h = wall.film(_mean_exposed(wall, temperature) + np.array([0, 0.01]), weather).h * np.ones(2)
        diagonal = diagonal + h[0] * wall.exposed
        loss += np.outer(wall.exposed * (temperature - weather.ambient), wall.exposed) * (
            (h[1] - h[0]) / 0.01 / wall.exposed.sum()
        )
    if wall.links:
        loss += wall.links(temperature)
    if coolant is None:
        return -(loss + np.diag(diagonal))[np.ix_(free, free)]
    _, _, weight, conductance = (rows[0] for rows in coolant.stations(state.leaving, state.flow))
    coupling = coolant.members * conductance * wall.area[:, None]
    mean = np.diag(weight) + np.diag(1 - weight[1:], -1)
    capacity = first.flow[0] / coolant.repeats * coolant.fluid.heat_capacity(first.leaving[0])
    carried = np.diag(capacity) - np.diag(capacity[:-1], -1)
    blocks: list[list[Any]] = [
        [-(loss + np.diag(diagonal + coupling.sum(axis=1)))[np.ix_(free, free)], coupling[free] @ mean],
        [coupling[free].T, -coupling.sum(axis=0)[:, None] * mean - carried],
    ]
    if coolant.outlet is None:
        return np.block(blocks)
    outlet = np.zeros(free.sum() + len(capacity))
    outlet[-1] = -capacity[-1]
    faster = _residual(wall, net[:1], first._replace(flow=first.flow * np.exp(1e-6)))
    by_flow = (faster - _residual(wall, net[:1], first))[0] / 1e-6
    return np.column_stack([np.vstack([np.block(blocks), outlet]), by_flow])


def _advance(wall: Wall, state: State, change: Floats) -> State:
    """Take a Newton step, shortened so that no temperature or flow changes by more than about a third."""
    free = np.isnan(wall.held)
    count = free.sum() + state.leaving.shape[1]
    scale = np.hstack([state.temperature[:, free], state.leaving, np.ones((len(change), change.shape[1] - count))])
    change = change / np.maximum(1, np.abs(change / scale).max(axis=1, keepdims=True) / 0.35)
    temperature = state.temperature.copy()
    temperature[:, free] += change[:, : free.sum()]
    flow = state.flow * np.exp(change[:, count:].sum(axis=1))
    return State(temperature, state.leaving + change[:, free.sum() : count], flow)


def _first_guess(wall: Wall, absorbed: Floats, weather: Weather) -> State:
    """The wall without losses. A flow that is solved for thus starts high, and falls to the fastest solution."""
    coolant, temperature, leaving, flow = wall.coolant, wall.held, np.zeros(0), np.ones(len(absorbed))
    if coolant is not None:
        fluid, inlet = coolant.fluid, np.ravel(coolant.inlet)[0]
        load = absorbed[0] @ coolant.members
        gained = np.cumsum(load + absorbed[0, coolant.station < 0].sum() / len(load)) * coolant.repeats
        if coolant.outlet is None:
            assert coolant.mass_flow is not None
            flow = flow * coolant.mass_flow
            leaving = inlet + np.minimum(gained / (flow[0] * fluid.heat_capacity(inlet)), 600)
        elif gained[-1] > 0:
            flow = flow * gained[-1] / (fluid.enthalpy(coolant.outlet) - fluid.enthalpy(inlet))
            leaving = inlet + (coolant.outlet - inlet) * gained / gained[-1]
        else:
            raise out_of_reach(coolant.outlet)
        _, mean, _, conductance = (rows[0] for rows in coolant.stations(np.tile(leaving, (len(flow), 1)), flow))
        cooled = mean + np.minimum(load / (coolant.station_area * conductance), 600)
        temperature = np.where(coolant.station >= 0, cooled[coolant.station], temperature)
    known = temperature[~np.isnan(temperature)]
    temperature = np.where(np.isnan(temperature), known.mean() if known.size else 2 * weather.ambient, temperature)
    return State(np.tile(temperature, (len(absorbed), 1)), np.tile(leaving, (len(absorbed), 1)), flow)
