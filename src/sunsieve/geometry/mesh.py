"""What the radiation and thermal models need to know about any divided wall."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sunsieve.arrays import Floats, Ints


@dataclass(frozen=True)
class Mesh:
    """A wall's elements.

    Each element has an `area`, the index of its wall `part`, and a `parent`: its element in a mesh half as
    fine. Solving on both meshes measures the error that comes from dividing the wall.
    """

    area: Floats
    part: Ints
    parent: Ints

    @cached_property
    def merge(self) -> Floats:
        """The matrix that sums values on elements into their parents: ``values @ merge``."""
        matrix = np.zeros((len(self.parent), self.parent.max() + 1))
        matrix[np.arange(len(self.parent)), self.parent] = 1.0
        return matrix

    @cached_property
    def first_child(self) -> Ints:
        """One element of each parent."""
        return np.unique(self.parent, return_index=True)[1]

    def parent_mean(self, values: Floats) -> Floats:
        """The area-weighted mean of `values` over each parent."""
        return (values * self.area) @ self.merge / (self.area @ self.merge)
