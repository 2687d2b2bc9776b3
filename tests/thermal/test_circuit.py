import numpy as np
import pytest

from sunsieve.thermal.circuit import Routing


def test_sams_paths_start_in_the_middle_and_swap_sides():
    assert Routing(2, 4, 10).groups().tolist() == [[3, 2, 1, 0], [4, 5, 6, 7]]
    assert Routing(2, 4, 10, crossover=True).groups().tolist() == [[3, 2, 6, 7], [4, 5, 1, 0]]
    back = Routing(1, 3, 10, reverse=True)
    assert (back.groups().tolist(), back.runs_up().tolist()) == ([[2, 1, 0]], [False, True, False])


@pytest.mark.parametrize("seed", range(12))
def test_marching_is_the_plain_loop_and_conserves_heat(seed):
    rng = np.random.default_rng(seed)
    paths, passes, across, rows = rng.integers(1, 6, 4)
    routing = Routing(paths, passes, rng.uniform(0.5, 8), paths % 2 == 0, seed % 2 == 0)
    column, row = np.indices((paths * passes * across, rows)).reshape(2, -1)
    circuit = routing.circuit(column, row, np.ones(len(row)))
    kept, heat = rng.random(len(circuit.share)), rng.random((2, len(row)))
    added = circuit.gather(heat) / circuit.share
    leaving = circuit.march(kept, added)
    assert leaving == pytest.approx(kept * circuit.entering(leaving, circuit.headers(leaving, 0)) + added)
    outlets = circuit.mixed(circuit.march(np.ones(len(kept)), added))[..., -1]
    assert outlets.sum(axis=1) == pytest.approx(heat.sum(axis=1))
