"""What the benchmarks share."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from sunsieve.optics.sampling import Stream
from sunsieve.study.design import Design
from sunsieve.study.study import Study
from sunsieve.systems.scene import Scene
from sunsieve.systems.tracing import trace
from validation.common import example


class Figure(NamedTuple):
    """A row of the benchmark's table. `met` is None where there is no target."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def design_of(name: str, changes: dict[str, Any]) -> Design:
    return Study.read(example(name), changes).single_design()[0]


def rays_up_to(count: float) -> Stream:
    return Stream(1, (0,), 0, int(count))


def seconds(work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.process_time) -> float:
    """The least of several timings, after one that loads the kernels."""
    times = []
    for _ in range(repeats + 1):
        began = clock()
        work()
        times.append(clock() - began)
    return min(times[1:])


def rate(scenes: list[Scene], rays: float, repeats: int = 5) -> float:
    """Candidate-rays per CPU second."""
    return len(scenes) * rays / seconds(lambda: trace(scenes, rays_up_to(rays)), repeats)
