"""The shapes of tower receivers. `elements` is about how many elements the cooled panels get."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.errors import InfeasibleError
from sunsieve.geometry.facets import Face, Facets, grid

_MANY_PANELS = 32
_ARC_STEPS = 6  # straight pieces in a quarter of an elliptical aperture


def _even(count: float) -> int:
    return 2 * max(1, round(count / 2))


def _panels(plan: Floats, bottom: float, top: float, elements: int) -> list[Face]:
    """Upright panels between the corners of a plan. Their lit side is on the right of the way along it."""
    width = float(np.linalg.norm(plan[1] - plan[0]))
    columns = np.sqrt(elements * width / ((len(plan) - 1) * (top - bottom)))
    narrow = len(plan) - 1 > _MANY_PANELS  # any other panel is divided enough for a mesh half as fine to differ
    columns = 1 if narrow and columns < 1.2 else min(_even(columns), _even(elements / (len(plan) - 1) / 6))
    rows = max(6, _even(elements / ((len(plan) - 1) * columns)))
    return [
        Face("panel", grid([(*a, bottom), (*b, bottom), (*b, top), (*a, top)], rows, columns), index)
        for index, (a, b) in enumerate(pairwise(plan))
    ]


def flat_plate(width: float, height: float, elements: int) -> Facets:
    """A plate with as many rows as columns."""
    x, z, side = width / 2, height / 2, _even(np.sqrt(elements))
    return Facets.of([Face("panel", grid([(x, 0, -z), (-x, 0, -z), (-x, 0, z), (x, 0, z)], side, side), 0)])


def external_cylinder(panels: int, radius: float, height: float, elements: int) -> Facets:
    """Flat panels between corners on a circle, anticlockwise from the back as seen from above."""
    angle = np.linspace(-np.pi, np.pi, panels + 1)
    return Facets.of(
        _panels(radius * np.column_stack([-np.sin(angle), np.cos(angle)]), -height / 2, height / 2, elements)
    )


@dataclass(frozen=True)
class PanelCavity:
    """Panels on an arc, closed by a floor, a roof and a front wall on the arc's chord.

    The aperture is centred between the lips, and by default fills the front wall between them.
    """

    panels: int
    span: float  # radians
    radius: float
    height: float
    lower_lip: float = 0.0
    upper_lip: float = 0.0
    aperture_width: float | None = None
    aperture_height: float | None = None
    elliptical: bool = False

    @property
    def chord(self) -> float:
        return 2 * self.radius * float(np.sin(self.span / 2))

    @property
    def opening(self) -> tuple[float, float]:
        """The aperture's width and height; raises InfeasibleError if it does not fit."""
        clear = self.height - self.lower_lip - self.upper_lip
        width, height = self.aperture_width or self.chord, self.aperture_height or clear
        if clear <= 0:
            raise InfeasibleError("the lips close the aperture")
        if width > self.chord * (1 + 1e-9) or height > clear * (1 + 1e-9):
            raise InfeasibleError("the aperture is larger than the front wall")
        return min(width, self.chord), min(height, clear)

    @property
    def plan(self) -> Floats:
        """The panels' corners, from +x round the back to -x."""
        angle = np.linspace(self.span / 2, -self.span / 2, self.panels + 1)
        return self.radius * np.column_stack([np.sin(angle), np.cos(self.span / 2) - np.cos(angle)])

    def offset_among(self, cavities: int, tilt: float) -> float:
        """How far from the tower's axis the aperture must be for this many cavities to stand back to back."""
        if cavities == 1:
            return 0.0
        x, y = self.plan.T
        lean = (self.height + abs(self.lower_lip - self.upper_lip)) / 2 * abs(np.sin(tilt))
        return float(np.max(np.abs(x) / np.tan(np.pi / cavities) - y * np.cos(tilt)) + lean)

    def divide(self, elements: int) -> Facets:
        """The mesh. The passive walls' elements are about as large as the panels'."""
        bottom = -(self.height + self.lower_lip - self.upper_lip) / 2
        top, plan = bottom + self.height, self.plan
        faces = _panels(plan, bottom, top, elements)
        cell = 1.3 * np.sqrt(self.panels * np.linalg.norm(plan[1] - plan[0]) * self.height / elements)
        rings = min(_even(np.linalg.norm(plan, axis=1).max() / cell), _even(np.sqrt(elements) / 2))
        across = faces[0].quads.shape[1]
        for part, z, corners in (("floor", bottom, plan[::-1]), ("roof", top, plan)):
            fan = [grid([(*a, z), (*b, z), (0, 0, z), (0, 0, z)], rings, across) for a, b in pairwise(corners)]
            faces.append(Face(part, np.concatenate(fan, axis=1)))
        x, z = (size / 2 for size in self.opening)
        half = self.chord / 2
        front = {
            "lower_lip": [(-half, half, bottom, -z)],
            "upper_lip": [(-half, half, z, top)],
            "front": [(-half, -x, -z, z), (x, half, -z, z)],
        }
        for part, rectangles in front.items():
            for left, right, low, high in rectangles:
                if min(right - left, high - low) > 1e-7 * self.radius:
                    shape = (int(np.clip(np.ceil(size / cell), 1, 12)) for size in (high - low, right - left))
                    faces.append(Face(part, grid(_front(left, right, low, high), *shape)))
        hole = grid(_front(-x, x, -z, z), 4, 4).reshape(-1, 4, 3)
        if self.elliptical:
            fillets, hole = _ellipse(x, z)
            faces.append(Face("front", fillets))
        return Facets.of(faces, hole, (x, z, self.elliptical))


def _front(left: float, right: float, low: float, high: float) -> list[tuple[float, float, float]]:
    return [(left, 0, low), (right, 0, low), (right, 0, high), (left, 0, high)]


def _ellipse(x: float, z: float) -> tuple[Floats, Floats]:
    """Triangles that fill the corners round an ellipse, and those that fill the ellipse, with its exact area."""
    step = np.pi / 2 / _ARC_STEPS
    inner = _ARC_STEPS - 2  # a quarter's area is sin(step) (inner s² + 2 s) / 2 when its inner corners lie at s
    swell = (np.sqrt(1 + inner * np.pi / 2 / np.sin(step)) - 1) / inner
    k = np.arange(4 * _ARC_STEPS + 1)
    rim = np.where(k % _ARC_STEPS, swell, 1)[:, None] * np.column_stack(
        [x * np.cos(k * step), 0 * k, z * np.sin(k * step)]
    )
    corner = np.sign(rim[:-1] + rim[1:]) * [x, 0, z]
    fillets = np.stack([rim[1:], rim[:-1], corner, corner], axis=1)
    return fillets.reshape(1, -1, 4, 3), np.stack([rim[:-1], rim[1:], 0 * corner, 0 * corner], axis=1)
