"""Where a ray meets a revolved polyline, in full precision."""

import math

from sunsieve.arrays import Floats
from sunsieve.geometry.vectors import Vector
from sunsieve.jit import step


@step
def first_hit(points: Floats, origin: Vector, direction: Vector, leaving: int) -> tuple[int, float, float, bool]:
    """The nearest wall along a ray: (segment or -1, share of its length, distance, whether on its inner face).

    With s the share of a segment's length, ray radius² − wall radius² is a quadratic in s. Along the ray it
    passes from the inner side to the outer at the root where it rises, if the ray travels in +z.
    A ray that starts on the segment `leaving` (or -1) does not meet the point that it starts from.
    """
    x, y, z = origin
    rise = direction[2] if abs(direction[2]) > 1e-9 else 1e-9
    u, v = direction[0] / rise, direction[1] / rise
    found = (-1, 0.0, math.inf, False)
    for k in range(len(points) - 1):
        r0, z0 = points[k, 0], points[k, 1]
        dr, dz = points[k + 1, 0] - r0, points[k + 1, 1] - z0
        x0, y0, dx, dy = x + u * (z0 - z), y + v * (z0 - z), u * dz, v * dz
        a, b, c = dx * dx + dy * dy - dr * dr, x0 * dx + y0 * dy - r0 * dr, x0 * x0 + y0 * y0 - r0 * r0
        discriminant = (dx * r0 - x0 * dr) ** 2 + (dy * r0 - y0 * dr) ** 2 - (x0 * dy - y0 * dx) ** 2
        if discriminant < 0:
            continue
        for sign in (1.0, -1.0):
            root = sign * math.sqrt(discriminant)
            s = -c / (b + root) if b * sign > 0 else (root - b) / a
            distance = (z0 + s * dz - z) / rise
            inner = sign * rise > 0
            if 0 <= s <= 1 and 0 < distance < found[2] and (inner or k != leaving):
                found = (k, s, distance, inner)
    return found


@step
def inward_normal(points: Floats, segment: int, x: float, y: float) -> Vector:
    """The unit normal on a segment's inner face, at the azimuth of (x, y)."""
    dr, dz = points[segment + 1, 0] - points[segment, 0], points[segment + 1, 1] - points[segment, 1]
    length, radius = math.hypot(dr, dz), math.hypot(x, y)
    return -dz / length * x / radius, -dz / length * y / radius, dr / length
