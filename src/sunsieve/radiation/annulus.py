"""Exchange between a long diffuse tube and a concentric cover that may reflect specularly.

A ray keeps its distance p from the axis through every specular reflection, and diffuse rays are uniform in p.
One that leaves the absorber therefore returns to it after one reflection; one that misses it circles for ever.
"""

from functools import lru_cache

import numpy as np

from sunsieve.arrays import Floats

_NODES = 1000
_REFLECTIONS = 100  # a ray that has circled this often is equally likely to be anywhere


@lru_cache(maxsize=32)
def annulus_exchange(inner_radius: float, outer_radius: float, elements: int, specular: float) -> Floats:
    """A_i F_ij per metre, all specular reflections summed: the absorber's elements first, then the cover's."""
    share = (np.arange(_NODES) + 0.5) / _NODES
    p = inner_radius * share
    crossing = np.arcsin(share) - np.arcsin(p / outer_radius)  # the angle swept from one tube to the other
    chord = 2 * np.arccos((inner_radius + (outer_radius - inner_radius) * share) / outer_radius)
    hits = np.arange(_REFLECTIONS)[:, None]
    circling = _by_offset(chord * (hits + 1), specular**hits, elements)
    circling += specular**_REFLECTIONS / (1 - specular) / elements
    across = inner_radius * _by_offset(crossing, 1.0, elements)
    back = inner_radius * _by_offset(2 * crossing, specular, elements)
    offset = (np.arange(elements) - np.arange(elements)[:, None]) % elements
    blocks = [[back[offset], across[offset]], [across[offset], (outer_radius - inner_radius) * circling[offset]]]
    return np.block(blocks) * 2 * np.pi / elements


def _by_offset(angle: Floats, weight: Floats | float, elements: int) -> Floats:
    """Mean weight by how many elements further round a ray lands, starting anywhere on its own, either way."""
    position = angle * elements / (2 * np.pi)
    whole, part = np.floor(position).astype(int).ravel(), position % 1
    shares = np.bincount(whole % elements, (weight * (1 - part)).ravel(), elements)
    shares += np.bincount((whole + 1) % elements, (weight * part).ravel(), elements)
    return (shares + np.roll(shares[::-1], 1)) / (2 * _NODES)
