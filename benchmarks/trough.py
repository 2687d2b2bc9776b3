"""The trough."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Figure, design_of, rays_up_to, seconds
from sunsieve.systems.measure import measure


def trough(_: Path | None) -> Iterator[Figure]:
    design = design_of("trough_hot_mirror", {})
    cost = seconds(lambda: measure(design, rays_up_to(1e6)))
    yield Figure("The hot-mirror trough, a million rays", f"{cost:.2f} s", "under 2 s", cost < 2)
