import numpy as np
import pytest

from sunsieve.errors import InfeasibleError
from sunsieve.geometry import panels
from sunsieve.geometry.catch import MISSED, Target, catch
from sunsieve.geometry.facets import Placement, area_vectors
from sunsieve.geometry.profile import Profile
from sunsieve.geometry.rings import band_means, divide


@pytest.mark.parametrize(
    ("points", "reason"),
    [
        ([(1, 0), (2, 1), (2, 2), (3, 1.5), (0.5, 0.5), (0, 3)], "crosses itself"),
        ([(1, 0), (1, 2), (1, 1), (0, 1)], "crosses itself"),
        ([(1, 0), (1, 1), (0.5, 0), (0, 1)], "crosses itself or the aperture"),
        ([(1, 0), (1, -1), (0, 1)], "in front of"),
        ([(1, 0), (1, 1), (0, 0)], "behind the aperture"),
        ([(1, 0), (0, 1), (1, 2), (0, 3)], "on the axis"),
    ],
)
def test_a_wall_that_bounds_no_cavity_is_infeasible(points, reason):
    with pytest.raises(InfeasibleError, match=reason):
        Profile.through(points)


@pytest.mark.parametrize(
    ("points", "hiding"),
    [
        ([(1, 0), (2, 1), (0, 2)], [False, False]),
        ([(1, 0), (2, 0), (0, 2)], [False, False]),
        ([(1, 0), (2, 2), (0, 1)], [False, True]),
        ([(1, 0), (0.2, 1), (0, 3)], [True, True]),
    ],
)
def test_only_a_spike_or_a_waist_obstructs(points, hiding):
    assert Profile.through(points).can_obstruct.tolist() == hiding


def test_an_empty_frustum_is_dropped_and_the_cone_keeps_its_part():
    assert Profile.through([(1, 0), (1, 0), (0, 2)]).part.tolist() == [1]


def test_rings_cover_the_wall_and_are_finest_at_the_aperture():
    rings = divide(Profile.through([(0.5, 0), (0.5, 4), (0, 4)]), 100)
    assert len(rings.area) >= 100
    assert rings.area.sum() == pytest.approx(2 * np.pi * 0.5 * 4 + np.pi * 0.25)
    side = np.diff(rings.distance)[rings.part == 0]
    assert side[0] < side[-1] / 4
    assert band_means(rings, 0.07) @ (7 * rings.area) == pytest.approx(7)


@pytest.mark.parametrize("elliptical", [False, True])
@pytest.mark.parametrize("span", [100, 180, 260])
def test_a_panel_cavity_is_closed_by_its_aperture(span, elliptical):
    facets = panels.PanelCavity(5, np.radians(span), 7, 12, 1, 3, 6, 5, elliptical).divide(100)
    assert area_vectors(np.concatenate([facets.quads, facets.aperture])).sum(axis=0) == pytest.approx(0, abs=1e-9)
    assert -area_vectors(facets.aperture)[:, 1].sum() == pytest.approx(30 * (np.pi / 4 if elliptical else 1))
    assert facets.area[facets.panel >= 0].sum() == pytest.approx(5 * 12 * 14 * np.sin(np.radians(span) / 10))


@pytest.mark.parametrize(
    "facets",
    [
        panels.PanelCavity(3, 4.0, 5, 6, 1, 0.5).divide(60),
        panels.external_cylinder(7, 2, 5, 60),
        panels.flat_plate(4, 3, 36),
    ],
)
def test_a_ray_aimed_at_an_element_strikes_it(facets):
    place, centres = Placement.on_tower(50, 1.0, 0.4), facets.quads.mean(axis=1)
    lit = np.flatnonzero(area_vectors(facets.quads)[:, 1] > -1e-9 if len(facets.aperture) else facets.area)
    lit = np.union1d(lit, np.flatnonzero(facets.panel >= 0))
    start = -centres if len(facets.aperture) else centres + area_vectors(facets.quads)
    origin, target = place.to_world(start[lit]), place.to_world(centres[lit])
    struck = np.empty(len(lit), np.int64)
    catch(Target.pack(facets, [place]), np.hstack([origin, target - origin]), struck)
    assert struck.tolist() == lit.tolist()


def test_rays_on_caps_and_outer_faces_are_missed():
    place, struck = Placement.on_tower(0, 0, 0), np.empty(1, np.int64)
    for facets, ray in (
        (panels.external_cylinder(8, 2, 4, 64), [0, 1, -5, 0, 0.1, 1]),
        (panels.flat_plate(4, 4, 16), [0, -5, 0, 0, 1, 0]),
        (panels.PanelCavity(4, np.pi, 5, 6, 2, 0).divide(60), [0, 5, -3, 0, -1, 0]),
    ):
        catch(Target.pack(facets, [place]), np.array([ray], float), struck)
        assert struck[0] == MISSED
