import numpy as np
import pytest
from scipy.optimize import brentq

from sunsieve.thermal import boiling, convection, tubes
from sunsieve.thermal.air import air, atmospheres_at
from sunsieve.thermal.convection import CavityShape, Weather
from sunsieve.thermal.fluids import Properties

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
    assert flags == ()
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
    assert flags == ()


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


def test_rough_tubes_follow_colebrook():
    for reynolds, roughness in ((1e4, 1e-3), (2e5, 1.2e-3), (1e6, 1e-4), (1e7, 0.01)):
        x = brentq(lambda x, re=reynolds, e=roughness: x + 2 * np.log10(e / 3.7 + 2.51 * x / re), 1, 30)
        assert tubes.friction_factor(reynolds, roughness) == pytest.approx(x**-2, rel=0.03)


def test_boiling_by_hand():
    liquid, vapour = Properties(531, 787.6, 4950, 0.61, 1.03e-4), Properties(531, 22.7, 4230, 0.053, 1.77e-5)
    alone = 0.023 * (250 * 0.02 / 1.03e-4) ** 0.8 * 0.83582**0.4 * 30.5
    expected = alone * (1 + 3000 * 10**-3.44 + 1.12 * 34.696**0.41)
    assert boiling.gungor_winterton(liquid, vapour, 0.5, 1e-4, 500, 0.02) == pytest.approx(expected, rel=1e-4)
    assert boiling.levitan_lantsman(np.array([9.8e6, 4.9e6]), 1000, 0.008) == pytest.approx([0.6, 0.75])
    assert boiling.dry_out_quality("water", np.array([9.8e6]), np.array([100, 4000]), 0.008) == pytest.approx(
        [0.8, 0.3]
    )


@pytest.mark.parametrize("model", [convection.siebers_kraabel, convection.kraabel, convection.stine_mcdonald])
def test_natural_convection_thins_with_the_air(model):
    high = Weather(300, atmospheres=atmospheres_at(2000))
    assert high.atmospheres == pytest.approx(79_495 / 101_325, rel=1e-4)
    assert model(HOT, high, TOWER).h == pytest.approx(model(HOT, STILL, TOWER).h * high.atmospheres ** (2 / 3))


def test_air_matches_coolprop():
    coolprop, kelvin = pytest.importorskip("CoolProp.CoolProp"), np.linspace(220, 1900, 15)
    viscosity, density, conductivity, prandtl = (
        coolprop.PropsSI(k, "T", kelvin, "P", 101325, "Air") for k in ("V", "D", "L", "Prandtl")
    )
    assert np.array(air(kelvin)) == pytest.approx(np.array([viscosity / density, conductivity, prandtl]), rel=0.005)
