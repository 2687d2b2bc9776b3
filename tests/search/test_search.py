import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from search.problems import box, goal, scores

from sunsieve.arrays import REPLICATES
from sunsieve.search.pruning import prune
from sunsieve.search.sampling import sample
from sunsieve.search.scores import MESH_ERROR, T_997, front


def test_the_t_value():
    assert stats.t.ppf(0.9985, REPLICATES - 1) == pytest.approx(T_997, abs=1e-3)


@pytest.mark.parametrize("sobol", [False, True])
def test_rejection_keeps_the_accepted_points_uniform(sobol):
    triangle = box([0, 0], [1, 1], allows=lambda point: point.sum() < 1)
    points = sample(triangle, 3000, 1, sobol)
    assert len(points) == 3000
    assert stats.chisquare(np.histogram(points.sum(axis=1) ** 2, 10, (0, 1))[0]).pvalue > 1e-3
    assert np.array_equal(points[:10], sample(triangle, 10, 1, sobol))


def test_a_small_set_of_whole_numbers_is_listed_once():
    assert sample(box([3, 0], [5, 1], whole=True), 100, 1).tolist() == [[a, b] for a in (3, 4, 5) for b in (0, 1)]


def test_the_papers_rule():
    verdict = prune(scores([100, 96.2, 96, 50]), goal(), least_ic=0.039)
    assert (verdict.kept.tolist(), verdict.ic.tolist(), verdict.settled) == (
        [True, True, False, False],
        [0.039] * 4,
        False,
    )


def test_the_interval_is_measured_on_the_difference():
    shared_noise = prune(scores([100, 99], 5), goal())
    assert (shared_noise.kept.tolist(), shared_noise.settled) == ([True, False], True)
    own_noise = prune(scores([100, 97, 96], np.array([[0], [1], [1]])), goal())
    assert own_noise.kept.tolist() == [True, True, False]
    assert own_noise.ic[1] == pytest.approx(T_997 / 100)


def test_the_mesh_error_widens_the_interval():
    table = scores([100, 99])
    table[1, 0, MESH_ERROR] = 0.5
    assert prune(table, goal()).kept.all()


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=8), st.floats(0, 0.5), st.sampled_from([1, -1]))
def test_the_leader_always_survives_whatever_the_sign_of_q(values, least, sign):
    verdict, merit = prune(scores(values), goal([sign]), least), sign * np.array(values)
    assert verdict.kept.tolist() == (merit.max() - merit <= least * abs(merit.max())).tolist()
    assert not np.isnan(verdict.ic).any()


def test_a_zero_q_max_keeps_what_noise_cannot_tell_apart():
    assert prune(scores([0, -1, -9], np.array([[0], [1], [1]])), goal()).kept.tolist() == [True, True, False]


def test_a_tolerance_settles_the_search():
    table = scores([1000, 999.9], np.array([[0], [0.1]]))
    assert [prune(table, goal(), tolerance=share).settled for share in (0, 1e-4, 1e-3)] == [False, False, True]


def test_an_infeasible_or_doubtful_design_never_sets_q_max():
    table = scores([[200, 20], [150, 10.1], [100, 5], [90, 5], [np.nan, np.nan]], np.array([0, 0.1]))
    assert prune(table, goal(highest=[10])).kept.tolist() == [False, True, True, False, False]


def test_two_objectives_drop_only_what_is_surely_dominated():
    errors = np.array([[0, 0], [0, 0], [0, 0], [1, 1], [0, 0]])
    table = scores([[10, 10], [5, 2], [4, 3], [4, 3], [5, 2.5]], errors)
    assert prune(table, goal([1, -1])).kept.tolist() == [True, True, False, True, False]


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=12, unique=True))
def test_the_front_is_what_nothing_dominates(points):
    expected = [not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points) for p in points]
    assert front(np.array(points, float)).tolist() == expected
