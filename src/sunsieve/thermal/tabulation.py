"""Tables of CoolProp's fluids. Importing this takes seconds, so it is done only for a table that is not yet kept."""

from typing import Any

import numpy as np
from CoolProp import CoolProp
from scipy.interpolate import PchipInterpolator

from sunsieve.arrays import KELVIN, Floats

_NODES = 129  # on each branch
_SAMPLES = 80  # states computed for each branch
_COLDEST = 200.0  # K; no receiver's fluid is colder
_PRESSURES = (1e3, 1e8)  # Pa


def liquid_table(name: str) -> dict[str, Floats]:
    """One of CoolProp's incompressible liquids; raises ValueError."""
    try:
        kelvin = np.linspace(CoolProp.PropsSI("Tmin", name), CoolProp.PropsSI("Tmax", name), 600)
        table = np.array([kelvin, *(CoolProp.PropsSI(key, "T", kelvin, "P", 1e7, name) for key in "DCLV")])
    except ValueError:
        raise ValueError(f"CoolProp has no liquid named {name}") from None
    table = table[:, np.all(np.isfinite(table) & (table > 0), axis=0)]
    if table.shape[1] < 200:
        raise ValueError(f"CoolProp lacks some properties of {name}")
    in_water = any(mark in name for mark in "-[")  # a solution boils about when water does
    source, kelvin = ("Water", np.linspace(280, 640, 20)) if in_water else (name, table[0, ::-30][::-1])
    boiling = np.array([(t - KELVIN, _vapour_pressure(source, t)) for t in kelvin])
    boiling = boiling[boiling[:, 1] > 1]
    return {"table": table, "vapour_pressure": boiling if len(boiling) > 1 else boiling[:0]}


def _vapour_pressure(name: str, kelvin: float) -> float:
    try:
        return CoolProp.PropsSI("P", "T", kelvin, "Q", 0, name)
    except ValueError:
        return 0.0


def real_table(name: str) -> dict[str, Floats]:
    """A pure or pseudo-pure fluid, as `RealFluid` holds it; raises ValueError."""
    state = CoolProp.AbstractState("HEOS", name)
    if len(state.fluid_names()) > 1:
        raise ValueError(f"{name} is a mixture; give its properties as a table")
    try:
        state.update(CoolProp.PT_INPUTS, 1e4, state.Tmax())
        _columns(state)
    except ValueError:
        raise ValueError(f"CoolProp lacks the viscosity or conductivity of {name}; give a table instead") from None
    rows = {}
    for pressure in _pressures(state):
        try:
            rows[pressure] = _row(state, pressure)
        except ValueError:  # next to the critical point, or frozen; the neighbouring rows serve
            continue
    if len(rows) < 20:
        raise ValueError(f"CoolProp lacks some properties of {name}")
    saturated, span, table = (np.array(part) for part in zip(*rows.values(), strict=True))
    return {"pressures": np.array(list(rows)), "saturated": saturated, "span": span, "table": table}


def known_names() -> list[str]:
    return CoolProp.get_global_param_string("FluidsList").split(",")


def is_known(name: str) -> bool:
    try:
        CoolProp.AbstractState("HEOS", name)
    except ValueError:
        return False
    return True


def _coldest(state: Any) -> float:
    return max(state.Tmin() + 0.01, _COLDEST)


def _pressures(state: Any) -> Floats:
    """Closer together where properties change fast: at high pressure, and round the critical point."""
    low, high = _PRESSURES[0], min(_PRESSURES[1], state.pmax())
    pressures = [np.geomspace(low, 1e5, 24, endpoint=False), np.geomspace(1e5, high, 120)]
    if state.T_critical() > _coldest(state) + 2:
        near = np.geomspace(2e-3, 0.3, 24)
        state.update(CoolProp.QT_INPUTS, 0, _coldest(state) + 1)
        pressures += [state.p_critical() * np.concatenate([1 - near, 1 + near]), state.p() * np.array([0.999, 1.001])]
    found = np.unique(np.concatenate(pressures))
    return found[(found >= low) & (found <= high)]


def _columns(state: Any) -> list[float]:
    """Enthalpy, and then a table's columns."""
    logarithms = np.log([state.rhomass(), state.cpmass(), state.conductivity(), state.viscosity()])
    return [state.hmass(), state.T(), state.smass(), *logarithms]


def _row(state: Any, pressure: float) -> tuple[Floats, Floats, Floats]:
    coldest, phases = _coldest(state), [CoolProp.iphase_not_imposed] * 2
    if state.T_critical() <= coldest + 2:
        starts = []
    elif pressure > state.p_critical():
        state.update(CoolProp.DmassP_INPUTS, state.rhomass_critical(), pressure)
        if state.T() > state.Tmax() - 10:
            state.update(CoolProp.PT_INPUTS, pressure, state.Tmax() - 10)
        starts = [_columns(state)] * 2
    else:
        state.update(CoolProp.QT_INPUTS, 0, coldest + 1)
        boils, starts = pressure > state.p(), []
        for quality in (0, 1) if boils else ():
            state.update(CoolProp.PQ_INPUTS, pressure, quality)
            starts.append(_columns(state))
        phases = [CoolProp.iphase_liquid if boils else CoolProp.iphase_gas, CoolProp.iphase_gas]
    if not starts:  # a gas throughout, whose "liquid" branch is its coldest kelvin
        state.update(CoolProp.PT_INPUTS, pressure, coldest + 1)
        starts = [_columns(state)] * 2
    branches = [
        _branch(state, pressure, start, end, phase)
        for start, end, phase in zip(starts, (coldest, state.Tmax()), phases, strict=True)
    ]
    return tuple(np.array(part) for part in zip(*branches, strict=True))  # type: ignore[return-value]


def _branch(state: Any, pressure: float, start: list[float], end: float, phase: int) -> tuple[float, float, Floats]:
    """States are found by temperature, which is many times quicker, and then laid out by enthalpy."""
    shares, samples = np.linspace(0, 1, _SAMPLES)[1:] ** 3, [start]
    state.specify_phase(phase)
    for kelvin in start[1] + shares * (end - start[1]):
        try:
            state.update(CoolProp.PT_INPUTS, pressure, kelvin)
            with np.errstate(invalid="ignore", divide="ignore"):
                found = _columns(state)
        except ValueError:
            continue
        if np.isfinite(found).all() and (found[0] - samples[-1][0]) * (end - start[1]) > 0:
            samples.append(found)
    state.unspecify_phase()
    if len(samples) < _SAMPLES / 2:
        raise ValueError("too few states")
    known = np.array(samples)
    span = known[-1, 0] - start[0]
    return (
        start[0],
        span,
        PchipInterpolator((known[:, 0] - start[0]) / span, known[:, 1:])(np.linspace(0, 1, _NODES) ** 2),
    )
