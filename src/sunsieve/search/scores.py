"""Candidates' results with their uncertainty, and what counts as better."""

from dataclasses import dataclass

import numpy as np

from sunsieve.arrays import REPLICATES, Bools, Floats, Ints

T_997 = 3.5345  # Student's t for a two-sided 99.7 % interval, with REPLICATES − 1 degrees of freedom
CAUTION = 2.0  # standard errors that a refined design keeps from a limit, so that it still passes with more rays

# A score is a row of numbers: these three, and then each replicate's deviation from the value.
VALUE, MESH_ERROR, RESOLUTION, SCATTER = range(4)
WIDTH = SCATTER + REPLICATES


def noise(scores: Floats) -> Floats:
    """The standard error that more rays would reduce."""
    return np.sqrt(scores[..., SCATTER:].var(axis=-1, ddof=1) / REPLICATES + scores[..., RESOLUTION] ** 2)


def interval_of_difference(scores: Floats, other: Floats) -> Floats:
    """The 99.7 % half-width of a difference. Rays and mesh errors that both share cancel in it."""
    difference = scores - other
    difference[..., RESOLUTION] = np.maximum(scores[..., RESOLUTION], other[..., RESOLUTION])
    return T_997 * np.hypot(noise(difference), difference[..., MESH_ERROR])


@dataclass(frozen=True)
class Goal:
    """Scores are arranged by candidate and column: first the objectives, then the limited columns.

    `signs` is 1 for an objective to raise and -1 for one to lower. A candidate with NaN for an objective could not
    be solved; NaN in a limited column means that it has no such result, and so passes.
    """

    signs: Floats
    lowest: Floats
    highest: Floats

    def merit(self, scores: Floats) -> Floats:
        """The objectives' values, turned so that more is better."""
        return scores[:, : len(self.signs), VALUE] * self.signs

    def solved(self, scores: Floats) -> Bools:
        return np.isnan(self.merit(scores)).sum(axis=1) == 0

    def room(self, scores: Floats, caution: float = 0.0) -> Floats:
        """How far each limited column lies above its lowest value, and how far below its highest.

        The value is first moved by `caution` standard errors and by its mesh error: outwards if that is
        positive, and inwards, giving the benefit of the doubt, if it is negative.
        """
        limited = scores[:, len(self.signs) :]
        margin = caution * noise(limited) + np.sign(caution) * np.abs(limited[..., MESH_ERROR])
        value = limited[..., VALUE]
        return np.array([value - margin - self.lowest, self.highest - value - margin])

    def excess(self, scores: Floats, caution: float = 0.0) -> Floats:
        """How far each limited column lies beyond its limits, as a share of them; 0 if it is within."""
        beyond = -self.room(scores, caution).min(axis=0)
        scale = np.abs(np.where(np.isfinite(self.highest), self.highest, self.lowest))
        scale = np.where(scale > 0, scale, 1)
        return np.where(beyond > 1e-9 * scale, beyond / scale, 0.0)

    def passes(self, scores: Floats, caution: float = 0.0) -> Bools:
        """Whether each candidate is solved and within every limit."""
        return self.solved(scores) & ~self.excess(scores, caution).any(axis=1)


def front(merit: Floats) -> Bools:
    """The rows of one or two objectives that no other row dominates."""
    order = np.lexsort(-merit.T[::-1])
    best = np.maximum.accumulate(merit[order, -1])
    leading = np.zeros(len(merit), bool)
    leading[order] = merit[order, -1] > np.append(-np.inf, best[:-1])
    return leading


def ranking(scores: Floats, goal: Goal) -> Ints:
    """Best first: by excess over the limits, then by Pareto layer, then the least crowded."""
    solved, merit = goal.solved(scores), np.nan_to_num(goal.merit(scores))
    excess = np.where(solved, goal.excess(scores, CAUTION).sum(axis=1), np.inf)
    if merit.shape[1] == 1:
        return np.lexsort((-merit[:, 0], excess))
    layer, room, left, depth = np.zeros(len(merit)), np.zeros(len(merit)), np.flatnonzero(excess == 0), 0
    while len(left):
        leading = front(merit[left])
        members = left[leading][np.argsort(merit[left[leading], 0])]
        gaps = np.abs(merit[members[2:]] - merit[members[:-2]]) / np.maximum(np.ptp(merit[members], axis=0), 1e-300)
        layer[members], room[members] = depth, np.inf
        room[members[1:-1]] = gaps.sum(axis=1)
        left, depth = left[~leading], depth + 1
    return np.lexsort((-room, layer, excess))
