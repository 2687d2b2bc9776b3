"""Designs to ledgers in one go, with nothing stored on the way."""

from collections.abc import Callable, Sequence

from sunsieve.errors import InfeasibleError
from sunsieve.optics.sampling import Stream
from sunsieve.study.design import Design
from sunsieve.systems.catalogue import scene_of
from sunsieve.systems.ledger import Ledger, account
from sunsieve.systems.scene import Scene
from sunsieve.systems.tracing import in_threads, trace


def prepared_scene(design: Design) -> Scene:
    """Raises InfeasibleError if the design cannot be set up."""
    scene = scene_of(design)
    scene.prepared = scene.prepare()
    return scene


def measure(
    design: Design, stream: Stream, threads: int = 1, advance: Callable[[float], None] = lambda share: None
) -> tuple[Scene, Ledger]:
    """One design's ledger, with its elements. Raises InfeasibleError."""
    scene = prepared_scene(design)
    return scene, account(scene, trace([scene], stream, threads, advance)[0], stream.stop, with_elements=True)


def measure_all(designs: Sequence[Design], stream: Stream, threads: int = 1) -> list[Ledger | None]:
    """Several designs' ledgers on common rays, with None for those that are infeasible."""

    def set_up(design: Design) -> Scene | None:
        try:
            return prepared_scene(design)
        except InfeasibleError:
            return None

    def settle(k: int) -> Ledger | None:
        try:
            scene = scenes.pop(k, None)  # which frees its matrices afterwards
            return account(scene, tallies[k], stream.stop) if scene else None
        except InfeasibleError:
            return None

    scenes = {k: scene for k, scene in enumerate(in_threads(set_up, designs, threads)) if scene}
    tallies = dict(zip(scenes, trace(list(scenes.values()), stream, threads), strict=True))
    return list(in_threads(settle, range(len(designs)), threads))
