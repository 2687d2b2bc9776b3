"""The front of two objectives: the best of the first, with the second held at each of a series of levels."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sunsieve.arrays import Bools, Floats, Ints
from sunsieve.search.archive import Aim, Archive
from sunsieve.search.climbing import climb, optimise
from sunsieve.search.region import Region
from sunsieve.search.scores import CAUTION, front

_LEVELS = 7  # between the ends
_BETWEEN = (0.2, 0.4, 0.6, 0.8)  # the points that are tried on the way from one level's best to the next
_PRECISION = 2e-3  # of the front's extent
_MOST_POINTS = 40


def trace_front(archive: Archive, rng: np.random.Generator) -> Ints:
    """Rows along the front, the best in the first objective first. That end must have been climbed to already."""
    rows = _leading(archive, archive.solved)
    if len(rows):
        tolerance = _PRECISION * np.ptp(archive.results[rows, 1])
        optimise(archive, replace(Aim.within_limits(archive, 1), tolerance=tolerance), rng)
    rows = _leading(archive, archive.fresh)
    if len(rows) > 1:
        _fill(archive, rows, rng)
        rows = _leading(archive, archive.fresh)
    return rows[_thinned(archive.results[rows, :2])]


def _fill(archive: Archive, rows: Ints, rng: np.random.Generator) -> None:
    """Climb at levels that are evenly spaced along the front so far, and try the designs between their best."""
    box, merit = archive.box, archive.results[rows, :2]
    extent = np.ptp(merit, axis=0)
    along = np.mean(np.abs(merit - merit[0]) / extent, axis=1)
    levels = np.interp(np.linspace(0, 1, _LEVELS + 2)[1:-1], along, merit[:, 1])
    aims = [replace(Aim.within_limits(archive, 0, level), tolerance=_PRECISION * extent[0]) for level in levels]
    starts = archive.evaluate(archive.points[aim.order(archive, archive.solved)[0]] for aim in aims)
    climb([Region(archive, aim, row) for aim, row in zip(aims, starts, strict=True) if archive.solved[row]], rng)
    best = archive.points[[rows[0], *(aim.leader(archive) for aim in aims), rows[-1]]]
    between = [
        box.snap(np.where(box.ordered, first + share * (second - first), first if share < 0.5 else second))
        for first, second in pairwise(best)
        for share in _BETWEEN
    ]
    archive.evaluate(filter(box.allows, between))


def _leading(archive: Archive, among: Bools) -> Ints:
    """Those of these rows that are within the limits and that none of the rest dominates, by the first objective."""
    rows = np.flatnonzero(among & archive.goal.passes(archive.scores, CAUTION))
    rows = rows[front(archive.results[rows, :2])]
    return rows[np.argsort(-archive.results[rows, 0])]


def _thinned(merit: Floats) -> list[int]:
    """Which points of an ordered front to keep: its ends, and those that alone dominate the most area."""
    kept = list(range(len(merit)))
    while len(kept) > _MOST_POINTS:
        steps = np.abs(np.diff(merit[kept], axis=0))
        del kept[1 + int(np.argmin(steps[1:, 0] * steps[:-1, 1]))]
    return kept
