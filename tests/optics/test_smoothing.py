import numpy as np
import pytest

from sunsieve.optics.smoothing import smoothed


def counted(flux, rays, seed):
    """Cases as the ledger makes them, from Poisson counts."""
    replicates = np.random.default_rng(seed).poisson(flux * rays / 16, (16, *flux.shape)) * 16 / rays
    mean = replicates.mean(axis=0)
    return np.concatenate([mean[None], mean + (replicates - mean) / 4])


@pytest.mark.parametrize("width", [3, 10, 1e6])
def test_a_peak_of_any_width_is_neither_flattened_nor_noise(width):
    y, x = np.mgrid[-20:21, -30:31]
    flux = np.exp(-(x * x + y * y) / (2 * width**2))
    cases = [counted(flux, 3e5 / flux.sum(), seed) for seed in range(5)]
    assert [smoothed(each, (False, False))[0][0].max() for each in cases] == pytest.approx([1] * 5, abs=0.025)


def test_a_ring_has_no_seam():
    cases = counted(np.outer(2 + np.cos(np.arange(24) * np.pi / 12), np.arange(5, 14)), 50, 1)
    turned = smoothed(np.roll(cases, 7, axis=1), (True, False))[0]
    assert np.roll(smoothed(cases, (True, False))[0], 7, axis=1) == pytest.approx(turned)
