import numpy as np
import pytest
from scipy.optimize import brentq

from sunsieve.thermal import convection, tubes
from sunsieve.thermal.air import air
from sunsieve.thermal.convection import CavityShape, Weather
from sunsieve.thermal.fluids import fluid_named

STILL, HOT = Weather(300), np.array(800.0)
TOWER = CavityShape(10, 500, 400, 20, 60, 6, 0)


def small(tilt):
    return CavityShape(0.46, 1, 1, 0, np.pi * 0.01, 0.2, np.radians(tilt))


@pytest.mark.parametrize(("tilt", "h"), [(0, 7.32), (30, 5.13), (45, 3.11), (60, 1.32), (90, 0)])
def test_stine_mcdonald(tilt, h):
    assert convection.stine_mcdonald(np.array(1000.0), STILL, small(tilt)) == (pytest.approx(h, abs=0.01), ())


def test_side_wind():
    assert convection.stine_mcdonald(HOT, Weather(300, 5), small(90)).h == pytest.approx(3.86, abs=0.005)


def test_siebers_kraabel_and_its_lip_factor():
    h, flags = convection.siebers_kraabel(HOT, STILL, TOWER)
    assert h == pytest.approx(11.19, abs=0.01)
    assert flags == ("siebers_kraabel: Grashof number outside 100000 to 1e+12",)
    assert convection.siebers_kraabel(HOT, STILL, TOWER, True).h == pytest.approx(h * 500 / 480 * 0.8**0.63)


def test_kraabel():
    assert convection.kraabel(HOT, STILL, TOWER).h == pytest.approx(10.185, abs=0.001)  # 0.81 × 14.472 × 0.86885


def test_clausing_against_a_hand_calculation():
    # Air at 550 K: ν 4.531e-5, k 0.04287, Pr 0.700; at 300 K: ν 1.575e-5, k 0.02638, Pr 0.707. The length is 11 m.
    rayleigh, cold = 9.80665 * 500 * 11**3 * np.array([0.700 / (550 * 4.531e-5**2), 0.707 / (300 * 1.575e-5**2)])
    gf = 0.108 * rayleigh ** (1 / 3) * (0.2524 + 0.9163 * 8 / 3 - 0.1663 * 64 / 9)
    draught = np.sqrt(cold * 0.707 * 6 / 11) * 60 / 460
    b = brentq(lambda b: 1 - 1.57 * (gf * b * 0.04287 / 0.02638 / draught) ** (2 / 3) - b, 0, 1)
    h, flags = convection.clausing(HOT, STILL, TOWER)
    assert h == pytest.approx(gf * b * 0.04287 / 11 * 460 / 500, rel=0.01)
    assert flags == ("clausing: Rayleigh number outside 3e+07 to 3e+10",)


def test_external_cylinder():
    assert convection.external_cylinder(HOT, Weather(300, 5), 10, 8, 0.02 / 8).h == pytest.approx(14.31, abs=0.03)


def test_a_thin_annulus_only_conducts_and_a_wide_one_convects():
    def over_conduction(outer):
        return (
            convection.air_annulus(500, 400, 0.07, outer).h * 0.07 * np.log(outer / 0.07) / (2 * air(450).conductivity)
        )

    assert over_conduction(0.072) == pytest.approx(1)
    assert 1.5 < over_conduction(0.109) < 2.2


def test_a_correlation_says_that_it_ignores_wind():
    assert "kraabel: wind is not modelled" in convection.kraabel(HOT, Weather(300, 3), TOWER).flags


def test_flow_in_tubes():
    assert tubes.nusselt(1000.0, 5.0) == 4.36
    assert tubes.nusselt(1e4, 5.0) == pytest.approx(69.85, abs=0.05)  # f = 0.031437
    assert tubes.nusselt(1e5, 0.005) == pytest.approx(4.82 + 0.0185 * 500**0.827)
    assert np.all(np.diff(tubes.nusselt(np.linspace(2000, 4000, 400), 5.0)) < 0.15)
    assert tubes.friction_factor(1000.0) == 0.064


def test_solar_salt_is_zavoicos():
    salt, kelvin = fluid_named("solar_salt"), 673.15
    found = [salt.density(kelvin), salt.heat_capacity(kelvin), salt.conductivity(kelvin), salt.viscosity(kelvin)]
    assert found == pytest.approx([1835.6, 1511.8, 0.519, 1.7764e-3])
    assert salt.enthalpy(838.15) - salt.enthalpy(563.15) == pytest.approx(1443 * 275 + 0.086 * (565**2 - 290**2))
    assert salt.flags(np.array([533.15, 873.15])) == ()
    assert salt.flags(880.0) == ("solar_salt: temperature outside its range of 260 to 600 °C",)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("syltherm_800", "S800"), ("therminol_vp1", "TVP1"), ("sodium", "LiqNa"), ("INCOMP::T66", "T66")],
)
def test_fluids_match_coolprop(name, theirs):
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    fluid = fluid_named(name)
    kelvin = 273.15 + np.linspace(max(fluid.range_C[0], 60), fluid.range_C[1], 17)
    for key, ours in zip(
        "DCLV", (fluid.density, fluid.heat_capacity, fluid.conductivity, fluid.viscosity), strict=True
    ):
        assert ours(kelvin) == pytest.approx(
            coolprop.PropsSI(key, "T", kelvin, "P", 5e6, f"INCOMP::{theirs}"), rel=0.01
        )


def test_air_matches_coolprop():
    coolprop, kelvin = pytest.importorskip("CoolProp.CoolProp"), np.linspace(220, 1900, 15)
    viscosity, density, conductivity, prandtl = (
        coolprop.PropsSI(k, "T", kelvin, "P", 101325, "Air") for k in ("V", "D", "L", "Prandtl")
    )
    assert np.array(air(kelvin)) == pytest.approx(np.array([viscosity / density, conductivity, prandtl]), rel=0.005)
