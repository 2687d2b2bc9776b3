"""Candidates, drawn evenly from a box."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from sunsieve.arrays import Bools, Floats

_TRIES_EACH = 5000  # rejection gives up after this many tries for each candidate wanted
NEAR = 0.01  # of a variable's range: this close to a bound, it sits on it


@dataclass(frozen=True)
class Box:
    """The bounds of each variable; `whole` ones take integers, and `ordered` ones have a meaningful distance."""

    low: Floats
    high: Floats
    whole: Bools
    ordered: Bools
    allows: Callable[[Floats], bool]

    @property
    def ranged(self) -> Bools:
        """The variables that can move by degrees."""
        return self.ordered & (self.high > self.low)

    def at(self, unit: Floats) -> Floats:
        """The point that numbers from 0 to 1 stand for."""
        point = self.low + unit * (self.high + self.whole - self.low)
        return np.minimum(np.where(self.whole, np.floor(point), point), self.high)

    def snap(self, point: Floats) -> Floats:
        """The nearest point in the box."""
        return np.clip(np.where(self.whole, np.rint(point), point), self.low, self.high)

    def furthest(self, start: Floats, end: Floats, halvings: int = 12) -> Floats:
        """`end` if it is allowed, or else where the way to it from an allowed `start` meets points that are not."""
        if self.allows(end):
            return end
        for _ in range(halvings):
            middle = self.snap((start + end) / 2)
            start, end = (middle, end) if self.allows(middle) else (start, middle)
        return start


def moved(point: Floats, k: int, value: float) -> Floats:
    """A point with another value of one variable."""
    return np.where(np.arange(len(point)) == k, value, point)


def sample(box: Box, count: int, seed: int, sobol: bool = False) -> Floats:
    """Up to `count` distinct points that the box allows. Others are rejected, so these stay uniform.

    A box with no more than `count` points in it gives them all.
    """
    countable = np.all(box.whole | (box.low == box.high))
    size = math.prod(int(span) + 1 for span in box.high - box.low) if countable else math.inf
    if size <= count:
        points: Iterator[Floats] = map(
            np.array, product(*(low + np.arange(high - low + 1) for low, high in zip(box.low, box.high, strict=True)))
        )
    else:
        points = islice(map(box.at, _unit_points(len(box.low), seed, sobol)), int(min(_TRIES_EACH * count, 50 * size)))
    found: dict[bytes, Floats] = {}
    for point in points:
        if point.tobytes() not in found and box.allows(point):
            found[point.tobytes()] = point
            if len(found) == count:
                break
    return np.array(list(found.values()), dtype=float).reshape(len(found), len(box.low))


def _unit_points(dimensions: int, seed: int, sobol: bool) -> Iterator[Floats]:
    rng = np.random.default_rng(seed)
    if sobol:
        from scipy.stats.qmc import Sobol

        engine = Sobol(dimensions, rng=rng)
    while True:
        yield from engine.random(1024) if sobol else rng.random((1024, dimensions))
