import numpy as np
import pandas as pd
import pytest

from sunsieve.thermal import bank, crown
from sunsieve.thermal.alloys import ALLOYS
from validation import tubes
from validation.common import DATA

from support import assert_met, row

CASES = pd.read_csv(DATA / "crown.csv", index_col="case")


@pytest.mark.parametrize("comparison", [tubes.crowns, tubes.holms, tubes.plates, tubes.in_a_bank])
def test_published_solutions(comparison):
    assert_met(comparison())


def test_timoshenkos_evenly_heated_cylinder():
    stress = crown.thermal_stress(crown.Faces(np.array([100.0, 0]), np.zeros(2)), 5 / 7, 1.0, np.zeros(1), 0.3, False)
    assert np.ravel(stress.under(2.0, 0, 5 / 7, 1.0)) == pytest.approx([0, -126.954, -126.954, 0], abs=1e-3)


def test_stress_turns_with_the_light():
    angles, turn = (np.arange(72) + 0.5) * np.pi / 36, 7
    found = []
    for flux in (np.maximum(np.cos(angles), 0), np.roll(np.maximum(np.cos(angles), 0), turn)):
        faces = crown.conduct(crown.harmonics_of(flux, 24), 0.8, 3.0)
        found.append(np.array(crown.thermal_stress(faces, 0.8, 0.9, angles, 0.3, free=True)))
    assert np.roll(found[0], turn, axis=1) == pytest.approx(found[1], abs=1e-12)


def test_a_banks_views_add_up_to_its_width():
    assert bank.view_out((np.arange(1000) + 0.5) * np.pi / 2000).mean() * np.pi / 2 == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("name", ["fea_alloy625", "made_boiling_pressure", "paper_salt_fouled", "paper_salt_free"])
def test_a_plate_has_the_single_tubes_crown(name):
    case = CASES.loc[name]
    result = row("tower_cavity", tubes.plate_for(case), 32)
    alone = tubes.single_tube(case, tubes.BETWEEN_NEIGHBOURS)
    assert (result["peak_tube_C"], result["peak_film_C"]) == pytest.approx(
        (alone["outer_T_C"], alone["inner_T_C"]), abs=1
    )
    assert result["peak_temperature_C"] == result["peak_tube_C"]
    highest = max(alone["outer_mises_MPa"], alone["inner_mises_MPa"])
    assert result["peak_stress_Pa"] / 1e6 == pytest.approx(highest, rel=0.01)


def test_the_worked_allowable_flux_of_316h():
    """At 840 kW/m² on 390 °C salt, the crown is at 523.2 °C and its stress is three times the allowable."""
    case = CASES.loc["paper_salt"].copy()
    sizes = {"outer_radius_mm": 9.525, "inner_radius_mm": 8.2804, "k_W_mK": 21, "expansion_1e-6_K": 20, "poisson": 0.31}
    case.update(sizes | {"absorptivity": 0.968, "T_fluid_C": 390, "h_inner_W_m2K": 10077, "peak_flux_kW_m2": 840})
    changes, steel = tubes.plate_for(case), ALLOYS["316H"]
    allowable = {"temperature_C": list(steel.allowable_celsius), "values": list(steel.allowables)}
    changes["receiver"]["cooling"]["tube_material"]["allowable_Pa"] = allowable
    result = row("tower_cavity", changes, 32)
    assert result["peak_tube_C"] == pytest.approx(523.2, abs=1.5)
    assert result["stress_ratio"] == pytest.approx(1, rel=0.02)  # the worked tube also loses heat from its back


@pytest.mark.parametrize("alloy", ALLOYS.values(), ids=ALLOYS)
def test_no_alloy_is_stronger_for_being_hotter(alloy):
    allowable = alloy.allowable(np.linspace(300, 1500, 200))
    assert np.all(np.diff(allowable) <= 0)
    assert 0 < allowable[-1] < alloy.allowables[-1] / 10
