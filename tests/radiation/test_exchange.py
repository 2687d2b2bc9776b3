import numpy as np
import pytest

from sunsieve.errors import InfeasibleError
from sunsieve.geometry import panels
from sunsieve.geometry.facets import grid
from sunsieve.geometry.profile import Profile
from sunsieve.geometry.rings import divide
from sunsieve.radiation import rings as views
from sunsieve.radiation.annulus import annulus_exchange
from sunsieve.radiation.enclosure import Enclosure, closed, summation_error
from sunsieve.radiation.polygons import polygon_view_factors

from support import SIGMA


def cavity(*points, elements=60):
    profile = Profile.through(points)
    return profile, divide(profile, elements)


@pytest.mark.parametrize("method", [views.ring_view_factors, views.by_quadrature])
def test_coaxial_discs(method):
    profile, rings = cavity((1, 0), (2, 1.5), (0, 1.5))
    x = 1 + (1 + (1 / 1.5) ** 2) / (2 / 1.5) ** 2
    expected = (x - np.sqrt(x * x - 4 * (1 / 2) ** 2)) / 2
    assert method(profile, rings)[1][rings.part == 1].sum() / (4 * np.pi) == pytest.approx(expected, rel=1e-4)


def test_quadrature_gives_what_disc_algebra_gives_where_nothing_is_hidden():
    profile, rings = cavity((0.4, 0), (1.5, 0.5), (1.2, 2), (0, 2.5))
    (exact, exact_sky), (exchange, sky) = views.ring_view_factors(profile, rings), views.by_quadrature(profile, rings)
    assert np.abs((exchange - exact) / rings.area).max() < 2e-4
    assert sky == pytest.approx(exact_sky, rel=2e-3)


@pytest.mark.parametrize("seed", range(20))
def test_obstructed_view_factors_sum_to_one_and_are_reciprocal(seed):
    rng = np.random.default_rng(seed)
    depth, spike = rng.uniform(0.2, 3), seed % 2
    corner = (rng.uniform(0.1, 3), depth) if spike else (rng.uniform(0.05, 0.15), depth / 4)
    profile, rings = cavity((0.5, 0), corner, (0, depth * rng.uniform(0.01, 1) if spike else depth + 1))
    exchange, sky = views.ring_view_factors(profile, rings)
    assert profile.can_obstruct.any()
    assert summation_error(rings.area, exchange, sky) < 2e-3
    assert np.array_equal(exchange, exchange.T)
    assert exchange.min() >= 0


def test_view_factors_that_do_not_sum_are_refused():
    with pytest.raises(InfeasibleError, match=r"miss their sum by 10\.0%"):
        closed(np.ones(2), np.array([[0, 0.5], [0.5, 0]]), np.full(2, 0.4))


@pytest.fixture
def spiked():
    profile, rings = cavity((0.5, 0), (1, 2), (0, 0.5))
    return closed(rings.area, *views.ring_view_factors(profile, rings))


def test_a_black_cavity_emits_as_its_aperture(spiked):
    ones = np.ones_like(spiked.area)
    assert spiked.emission(ones, ones, 0 * ones).sum() == pytest.approx(np.pi * 0.25, rel=1e-9)


def test_an_isothermal_enclosure_is_filled_with_black_body_radiation(spiked):
    emissivity = np.random.default_rng(1).uniform(0.05, 1, len(spiked.area))
    from_outside = spiked.absorb(spiked.sky, emissivity, 1 - emissivity)[0]
    assert spiked.emission(np.ones_like(emissivity), emissivity, 1 - emissivity) == pytest.approx(
        from_outside, abs=1e-12
    )


def test_f_hat_equals_radiosity_to_round_off(spiked):
    emissivity, flux = np.random.default_rng(2).uniform(0.05, 1, (2, len(spiked.area)))
    factors = spiked.exchange / spiked.area[:, None]
    radiosity = np.linalg.solve(np.eye(len(flux)) - (1 - emissivity)[:, None] * factors, emissivity * flux)
    expected = spiked.area * (radiosity - factors @ radiosity)
    assert flux @ spiked.emission_matrix(emissivity, 1 - emissivity) == pytest.approx(expected, abs=1e-13)
    assert spiked.emission(flux, emissivity, 1 - emissivity) == pytest.approx(expected, abs=1e-13)


def test_the_two_plates_of_the_tower_thesis():
    plates = Enclosure(np.ones(2), np.array([[0, 0.1998], [0.1998, 0]]), np.full(2, 0.8002))
    emissivity = np.array([0.4, 0.6])
    net = plates.emission(SIGMA * (np.array([600, 350]) ** 4.0 - 300**4), emissivity, 1 - emissivity)
    assert [*net, -net.sum()] == pytest.approx([2719, -102, -2617], abs=1)
    assert plates.f_hat(1 - emissivity).ravel() == pytest.approx([0.0161, 0.2017, 0.2017, 0.0242], abs=1e-4)


def cube(side):
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    faces = [np.roll(face, turn, axis=1) for turn in range(3) for face in (corners, np.add(corners[::-1], [0, 0, 1]))]
    return np.array([grid(face, side, side).reshape(-1, 4, 3) for face in faces])


def test_the_faces_of_a_cube():
    faces = cube(5)
    exchange, sky = polygon_view_factors(np.concatenate(faces[1:]), faces[0])
    assert sky[:25].sum() == pytest.approx(0.199825, abs=5e-5)
    assert exchange[:25, 25:50].sum() == pytest.approx(0.200044, abs=5e-5)


@pytest.mark.parametrize(
    ("count", "span", "elliptical"), [(2, 60, False), (3, 45, True), (4, 180, True), (9, 300, False), (40, 150, True)]
)
def test_a_panel_cavitys_view_factors_sum_to_one(count, span, elliptical):
    facets = panels.PanelCavity(count, np.radians(span), 7, 12, 2, 0, 5, None, elliptical).divide(160)
    assert summation_error(facets.area, *polygon_view_factors(facets.quads, facets.aperture)) < 1e-3


@pytest.mark.parametrize("specular", [0, 0.5, 0.99])
def test_the_annulus_conserves_what_it_reflects(specular):
    exchange = annulus_exchange(0.035, 0.055, 24, specular)
    stopped = exchange @ np.repeat([1, 1 - specular], 24)
    assert stopped == pytest.approx(np.repeat([0.035, 0.055], 24) * 2 * np.pi / 24, rel=1e-12)
    assert exchange == pytest.approx(exchange.T, abs=1e-15)


def test_a_hot_mirror_returns_heat_near_where_it_left():
    returned = annulus_exchange(0.035, 0.055, 36, 0.9)[0, :36]
    widest = 2 * np.degrees(np.arccos(0.035 / 0.055))  # for a ray that leaves along the tangent
    assert abs(10 * np.flatnonzero(returned[:18]).max() - widest) < 10  # within an element
