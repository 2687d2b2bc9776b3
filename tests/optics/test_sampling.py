from itertools import pairwise

import numba
import numpy as np
import pytest
from scipy import integrate, stats

from sunsieve.optics import plain, spread
from sunsieve.optics.sampling import BLOCK, DIMENSIONS, Stream, fill_uniform, sobol_tables, to_tangents

EDGES = np.array([0, 1, 2, 3, 4, 4.65, 6, 8, 12, 20, 43.6])


def buie(t, chi):
    kappa, gamma = 0.9 * np.log(13.5 * chi) * chi**-0.3, 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
    return np.cos(0.326 * t) / np.cos(0.308 * t) if t <= 4.65 else np.exp(kappa) * t**gamma


def shares(radiance, edges):
    power = np.array([integrate.quad(lambda t: t * radiance(t), *ends)[0] for ends in pairwise(edges)])
    return power / power.sum()


SHAPES = {
    "buie": (spread.buie(0.2), lambda t: buie(t, spread.buie_chi(0.2)), EDGES),
    "pillbox": (spread.pillbox(4.65e-3), lambda t: 1, EDGES[:6]),
    "gaussian": (spread.gaussian(4e-3), lambda t: np.exp(-(t**2) / 32), np.array([0, 1, 2, 4, 6, 9, 12, 15, 30])),
    "table": (spread.tabulated((0, 4e-3, 12e-3), (1, 1, 0)), lambda t: min(1, (12 - t) / 8), EDGES[:9]),
}


def test_the_unscrambled_points_are_scipys():
    directions, _ = sobol_tables()
    engine = stats.qmc.Sobol(DIMENSIONS, scramble=False, bits=32)
    for bit in (0, 1, 5, 11, 19):  # scipy counts in Gray code, so its point 2^(k + 1) - 1 is direction k
        theirs = engine.reset().fast_forward(2 ** (bit + 1) - 1).random()[0]
        assert [int(f"{d:032b}"[::-1], 2) / 2**32 for d in directions[:, bit]] == theirs.tolist()


def test_scrambled_points_stay_stratified_and_differ_by_replicate():
    blocks = np.empty((3, DIMENSIONS, BLOCK), np.float32)
    for out, replicate, block in zip(blocks, (0, 1, 0), (0, 0, 77), strict=True):
        fill_uniform(out, Stream(3, (0,), 0, 1).sequence(replicate), block)
        assert np.array_equal(np.sort((out * BLOCK).astype(int)), np.tile(np.arange(BLOCK), (DIMENSIONS, 1)))
        assert np.all(np.histogram2d(out[0], out[1], 32, [(0, 1)] * 2)[0] == 1)
    assert not np.any(blocks[0] == blocks[1])


def test_every_ray_belongs_to_one_replicate_however_the_rounds_fall():
    spans = [[Stream(1, (), a, b).span(k) for a, b in ((0, 37), (37, 1001))] for k in range(16)]
    assert all(first[0] == 0 and first[1] == second[0] for first, second in spans)
    assert sum(second[1] for _, second in spans) == 1001


@pytest.mark.parametrize("name", SHAPES)
def test_both_samplers_pass_a_chi_square_test(name):
    shape, radiance, edges = SHAPES[name]
    rng = np.random.default_rng(5)
    uniform = rng.random((200, 2, BLOCK), np.float32)
    for first, second in uniform:
        to_tangents(shape.table, first, second)
    x, y = uniform.transpose(1, 0, 2).reshape(2, -1)
    for angles in (np.hypot(x, y), shape.angle_at(rng.random(len(x)))):
        counts = np.histogram(np.minimum(1e3 * angles, edges[-1]), edges)[0]
        assert stats.chisquare(counts, len(x) * shares(radiance, edges)).pvalue > 1e-3
    assert stats.chisquare(np.histogram(np.arctan2(y, x), 24)[0]).pvalue > 1e-3


def test_diffuse_reflection_is_lambertian():
    normal, sample = (0.6, 0.0, -0.8), numba.njit(lambda n, rng: [plain._lambertian(n, rng) for _ in range(50_000)])
    cosine = np.array(sample(normal, np.random.default_rng(1))) @ normal
    assert stats.chisquare(np.histogram(cosine**2, 20, (0, 1))[0]).pvalue > 1e-3


@pytest.mark.parametrize("csr", [0.005, 0.02, 0.2, 0.6, 0.8])
def test_csr_is_the_true_share_beyond_the_disc(csr):
    assert shares(lambda t: buie(t, spread.buie_chi(csr)), [0, 4.65, 43.6])[1] == pytest.approx(csr, rel=1e-3)


def test_chi_itself_is_not_that_share():
    assert spread.buie_chi(0.187) == pytest.approx(0.2, abs=1e-3)
    assert spread.buie_chi(0.0058) == pytest.approx(0.02, abs=2e-4)
