"""Tracing many scenes at once, sharing rays wherever their optics allow."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from sunsieve.arrays import REPLICATES, Floats
from sunsieve.optics.sampling import Stream
from sunsieve.systems.scene import Scene

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEWER = 8  # each of a year's sun positions gets this many times fewer rays than the design point


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """`map`, on this many threads. The kernels release the GIL."""
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


def suns_of(scene: Scene) -> list[Any]:
    """The sun positions that a scene is traced under. The first, None, is the design point."""
    weather = scene.design.weather
    return [None, *(scene.suns(weather.year())[0] if weather else ())]


def width(scene: Scene) -> int:
    """How many numbers one replicate's tally has."""
    return scene.slots * len(suns_of(scene))


def stream_for(stream: Stream, sun: int) -> Stream:
    """The rays of one sun position."""
    if sun == 0:
        return stream
    start, stop = (rays and max(rays // _FEWER, REPLICATES) for rays in (stream.start, stream.stop))
    return replace(stream, purpose=(*stream.purpose, sun), start=start, stop=stop)


def trace(
    scenes: Sequence[Scene], stream: Stream, threads: int = 1, advance: Callable[[float], None] = lambda share: None
) -> list[Floats]:
    """Each scene's tallies, by replicate, sun position and slot. `advance` hears of each share of the work done."""
    groups = defaultdict(list)
    tallies = []
    for k, scene in enumerate(scenes):
        suns = suns_of(scene)
        tallies.append(np.zeros((REPLICATES, len(suns), scene.slots)))
        for place, sun in enumerate(suns):
            groups[type(scene), place, sun, scene.optics(sun)].append(k)
    total = REPLICATES * sum(map(len, groups.values()))
    for (system, place, sun, _), members in groups.items():
        tracer = partial(system.tracer([scenes[k] for k in members], sun), stream_for(stream, place))
        for replicate, rows in enumerate(in_threads(tracer, range(REPLICATES), threads)):
            for k, row in zip(members, rows, strict=True):
                tallies[k][replicate, place] = row[: tallies[k].shape[2]]
            advance(len(members) / total)
    return tallies
