"""A revolved wall divided into rings, finest where flux and view factors change fastest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sunsieve.arrays import Floats, Ints
from sunsieve.geometry.mesh import Mesh
from sunsieve.geometry.profile import Profile

BINS_PER_RING = 32  # the tracer finds a hit's ring by table look-up, so ring edges fall on equal bins

_SAMPLES = np.linspace(0, 1, 129)
_MIDDLES = (_SAMPLES[1:] + _SAMPLES[:-1]) / 2


@dataclass(frozen=True)
class Rings(Mesh):
    """Ring i lies on `segment[i]`, between `edges[i]` and `edges[i + 1]`, and is `bins[i]` bins long."""

    edges: Floats
    segment: Ints
    bins: Ints

    @cached_property
    def distance(self) -> Floats:
        """The distance of each edge from the aperture's rim, along the wall."""
        return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self.edges, axis=0).T))])


def divide(profile: Profile, elements: int) -> Rings:
    """Divide a wall into at least `elements` rings, an even number on each segment."""
    start, span = profile.points[:-1], np.diff(profile.points, axis=0)
    weight = _ring_density(profile, start[:, None] + _MIDDLES[:, None] * span[:, None])
    cumulative = np.cumsum(np.pad(weight, ((0, 0), (1, 0))), axis=1) * profile.lengths[:, None]
    counts = 2 * np.ceil(elements / 2 * cumulative[:, -1] / cumulative[:, -1].sum()).astype(int)
    edges, bins = [profile.points[:1]], []
    for k, count in enumerate(counts):
        share = np.interp(np.arange(1, count + 1) * (cumulative[k, -1] / count), cumulative[k], _SAMPLES)
        # Every ring gets one bin, and the rest are shared out.
        ends = np.rint(share * count * (BINS_PER_RING - 1)).astype(int) + np.arange(1, count + 1)
        edges += [start[k] + ends[:-1, None] / ends[-1] * span[k], profile.points[k + 1 : k + 2]]
        bins.append(np.diff(ends, prepend=0))
    corners = np.vstack(edges)
    segment = np.repeat(np.arange(len(counts)), counts)
    area = np.pi * (corners[1:, 0] + corners[:-1, 0]) * np.hypot(*np.diff(corners, axis=0).T)
    parent = np.arange(len(area)) // 2
    return Rings(area, profile.part[segment], parent, corners, segment, np.concatenate(bins))


def _ring_density(profile: Profile, at: Floats) -> Floats:
    """Rings per metre, in proportion: more near the focus, and more where the cavity is narrow."""
    r, z = at[..., 0], at[..., 1]
    opening = profile.aperture_radius
    from_aperture = np.hypot(np.maximum(r - opening, 0), z)
    return 1 / np.sqrt((0.3 * opening + from_aperture) * (opening + from_aperture + r))
