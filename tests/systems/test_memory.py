"""A search goes through thousands of scenes, and each holds large matrices."""

import gc

import pytest

from support import CAVITY, solved

DESIGNS = {
    "dish_salt": CAVITY | {"receiver.max_length_m": 3, "receiver.cooling.direction": "forward"},
    "tower_cavity": {},
    "tower_surround": {"receiver.radius_m": 5, "receiver.height_m": 12},
    "trough_hot_mirror": {"receiver.elements": 20, "receiver.steps": 4},
}


@pytest.mark.parametrize("name", DESIGNS)
def test_a_scene_and_its_parts_are_freed_without_waiting_for_the_collector(name):
    solved(name, DESIGNS[name], 1e4)  # loading kernels leaves cycles of its own
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        solved(name, DESIGNS[name], 1e4)
        gc.collect()
        assert [kind for kind in set(map(type, gc.garbage)) if kind.__module__.startswith("sunsieve.")] == []
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
