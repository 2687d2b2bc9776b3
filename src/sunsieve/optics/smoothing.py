"""Flux on a fine grid, with as much of the rays' noise taken out as the rays themselves show to be noise.

Along each axis the flux is expanded in modes, from smooth to rough, and those beyond a cut-off are dropped. The
cut-offs are those with the least squared error, which the replicates let one estimate without bias (Stein). So a
broad peak is averaged over many rays, a sharp one is left sharp, and with more rays less is taken out.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sunsieve.arrays import Floats

_TRIALS = 14  # cut-offs tried on each axis
_CAUTION = 1.25  # a peak is sharper than the flux as a whole, so this many times as many modes are kept
_ROUGHER = 1.3  # the second result keeps this many times fewer, which at least triples what smoothing hides


def smoothed(flux: Floats, closed: Sequence[bool]) -> tuple[Floats, Floats]:
    """Every case smoothed alike, and the first smoothed more. `closed` says which axes, after the cases', are rings.

    The first case is the estimate, and the others scatter about it as it does about the truth.
    """
    modes = [_modes(size, ring) for size, ring in zip(flux.shape[1:], closed, strict=True)]
    amounts = _along_axes(flux, [basis.T for basis, _ in modes])
    noise = np.mean((amounts[1:] - amounts[0]) ** 2, axis=0) * (len(flux) - 1) / (len(flux) - 2)
    if not noise.any():
        return flux, flux[:1]
    trials = [np.geomspace(0.5, 1.5 * len(basis), _TRIALS) for basis, _ in modes]
    filters = [_passed(order, cuts[:, None]) for (_, order), cuts in zip(modes, trials, strict=True)]
    square = amounts[:1] ** 2
    risk = (_along_axes(square, [f * f for f in filters]) - 2 * _along_axes(square - noise, filters))[0]
    # Near-equal trials are blended, so that the result changes smoothly with the design.
    weight = np.exp(-(risk - risk.min()) / (4 * noise.mean()))
    grids = np.meshgrid(*map(np.log, trials), indexing="ij")
    cuts = [_CAUTION * np.exp(np.average(grid, weights=weight)) for grid in grids]

    def kept(cases: Floats, scale: float) -> Floats:
        matrices = [basis * _passed(order, cut * scale) for (basis, order), cut in zip(modes, cuts, strict=True)]
        return np.maximum(_along_axes(cases, matrices), 0)

    return kept(amounts, 1), kept(amounts[:1], 1 / _ROUGHER)


def _passed(order: Floats, cut: Floats) -> Floats:
    """The share of each mode that is kept."""
    return 1 / (1 + (order / cut) ** 8)


def _along_axes(values: Floats, matrices: Sequence[Floats]) -> Floats:
    """Apply a matrix to each axis after the first."""
    for matrix in matrices:
        values = np.tensordot(values, matrix, (1, 1))
    return values


@lru_cache(maxsize=64)
def _modes(size: int, closed: bool) -> tuple[Floats, Floats]:
    """Orthonormal modes as columns, and how many times each changes sign.

    On a ring they are waves. Otherwise they are a free beam's, which unlike cosines can slope at the ends.
    """
    order = np.arange(size)
    if closed:
        order = (order + 1) // 2 * 2
        basis = np.cos(np.pi * np.outer(np.arange(size), order) / size + np.pi / 4 * (-1) ** np.arange(size))
        return basis / np.linalg.norm(basis, axis=0), order
    bending = np.diff(np.eye(size), 2, axis=0)
    basis = np.linalg.eigh(bending.T @ bending)[1]
    basis[:, :2] = np.linalg.qr(np.vander(order, min(size, 2), increasing=True))[0]
    return basis, order
