"""Named coatings."""

from typing import NamedTuple

# Solar absorptivity and thermal emissivity.
WALL_COATINGS = {
    "pyromark": (0.95, 0.85),  # the first three: the tower cavity thesis, Appendix B
    "oxidised_inconel": (0.90, 0.88),
    "ti_si": (0.95, 0.47),
    "refractory": (0.60, 0.60),  # SAND84-8233: grey, with a reflectivity of 0.4
}


class TubeCoating(NamedTuple):
    """The optical properties of a glazed tube, and the temperatures in °C that its coatings can stand."""

    absorptivity: float
    emissivity: float
    transmissivity: float
    reflectivity: float
    infrared_reflectivity: float
    absorber_limit: float | None = None
    cover_limit: float | None = None


# Kaluba (2017), Tables 6.1, 6.3 and 6.4; its limits are 670 K for the selective coating and 770 K for ITO.
TUBE_COATINGS = {
    "bare": TubeCoating(0.86, 0.86, 0.935, 0.04, 0.14),
    "ito": TubeCoating(0.86, 0.86, 0.875, 0.10, 0.85, cover_limit=496.85),
    "gold": TubeCoating(0.86, 0.86, 0.44, 0.529, 0.78),
    "silver": TubeCoating(0.86, 0.86, 0.40, 0.568, 0.95),
    "h1": TubeCoating(0.86, 0.86, 0.875, 0.10, 0.95),
    "h2": TubeCoating(0.86, 0.86, 0.95, 0.027, 0.85),
    "selective": TubeCoating(0.96, 0.15, 0.935, 0.04, 0.14, absorber_limit=396.85),
    "selective_ito": TubeCoating(0.96, 0.15, 0.875, 0.10, 0.85, absorber_limit=396.85, cover_limit=496.85),
}
