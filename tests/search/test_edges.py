"""What lies round a winner, and what holds it back."""

import numpy as np
import pytest
from search.problems import box, goal, scorer, scores

from sunsieve.search.edges import Edge, binding_limits, variable_edges
from sunsieve.search.sensitivity import sensitivities

CUBE = box([0] * 3, [1] * 3)
BOWL = scorer(lambda x: [100 - (x - [0.3, 0.8, 2]) ** 2 @ [50, 5, 1], x[1]])


def test_sensitivity_gives_the_affordable_range_and_no_cost_beyond_a_limit():
    curves = sensitivities(CUBE, goal(highest=[0.6]), np.array([0.3, 0.6, 1]), BOWL)
    assert [curve.held_by for curve in curves] == ["", "limit", "max"]
    assert curves[0].affordable == pytest.approx(0.3 + np.array([-1, 1]) * np.sqrt(0.0988 / 50), abs=0.004)
    assert [cost is None for cost in curves[1].cost] == [value > 0.6 for value in curves[1].values]


def test_a_variable_at_a_bound_or_improving_towards_one_is_an_edge():
    aim = goal(highest=[0.6])
    assert variable_edges(CUBE, aim, np.array([0.3, 0.6, 1]), BOWL) == [Edge(2, "max", 1, 0)]
    short = variable_edges(CUBE, aim, np.array([0.3, 0.6, 0.5]), BOWL)
    assert short == [Edge(2, "max", 1, pytest.approx(1.25 / 97.55))]


@pytest.mark.parametrize("winner", [0.2, 0.9, 0.995])
def test_an_optimum_short_of_the_bound_is_no_edge_wherever_the_winner_is(winner):
    assert not variable_edges(box([0], [1]), goal(), np.array([winner]), scorer(lambda x: [9 - (x[0] - 0.9) ** 2]))


def test_a_gain_within_the_noise_is_no_edge():
    def noisy(points):
        return scores(100 + points, points)

    assert not variable_edges(box([0], [1]), goal(), np.array([0.5]), noisy)


def test_an_edge_may_be_a_wall_or_the_least_whole_number_but_never_a_choice():
    space = box([0, 2, 0], [1, 9, 3], whole=[0, 1, 0], choice=[0, 0, 1], allows=lambda x: x[0] < 0.7)
    edges = variable_edges(space, goal([-1]), np.array([0.699, 2, 3]), scorer(lambda x: [9 + x @ [-1, 1, -1]]))
    assert edges == [Edge(0, "max", pytest.approx(0.7, abs=1e-3), 0), Edge(1, "min", 2, 0)]


def test_a_limit_binds_only_if_it_keeps_a_better_design_out():
    aim, winner = goal(highest=[1, 1, 1]), scores([[100, 0, 0, 0]])[0]
    others = scores([[90, 0, 0, 2], [103, 2, 0, 0], [101, 2, 0, 0], [120, 2, 2, 0], [np.nan] * 4])
    assert binding_limits(aim, winner, others) == {0: pytest.approx(0.03)}
    assert binding_limits(aim, winner, others[3:]) == {0: pytest.approx(0.2), 1: pytest.approx(0.2)}
