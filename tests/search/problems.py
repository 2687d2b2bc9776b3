"""Made-up scores, goals and boxes."""

import numpy as np

from sunsieve.arrays import REPLICATES
from sunsieve.search.sampling import Box
from sunsieve.search.scores import SCATTER, WIDTH, Goal

WOBBLE = np.tile([1.0, -1.0], REPLICATES // 2) * np.sqrt(REPLICATES - 1)  # a standard error of 1


def goal(signs=(1,), highest=()):
    return Goal(np.array(signs, float), np.full(len(highest), -np.inf), np.array(highest, float))


def scores(values, errors=0.0):
    values = np.array(values, float).reshape(len(values), -1)
    table = np.zeros((*values.shape, WIDTH))
    table[..., 0], table[..., SCATTER:] = (
        values,
        np.reshape(errors * np.ones(values.shape[::-1]).T, (*values.shape, 1)) * WOBBLE,
    )
    return table


def box(low, high, whole=False, allows=lambda point: True, choice=False):
    whole, choice = (np.broadcast_to(np.array(flags, bool), len(low)) for flags in (whole, choice))
    return Box(np.array(low, float), np.array(high, float), whole | choice, ~choice, allows)


def scorer(function, errors=0.0):
    """Scores from a function of one point."""
    return lambda points: scores([function(point) for point in points], errors)
