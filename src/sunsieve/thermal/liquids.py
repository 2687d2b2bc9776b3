"""The built-in liquids."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from sunsieve.arrays import KELVIN
from sunsieve.thermal.fluids import Liquid, Properties

Coefficients = tuple[float, ...]


def _fitted(low: float, high: float, *terms: Coefficients, log_viscosity: bool = True) -> Properties:
    """Density, heat capacity, conductivity and viscosity as polynomials in °C / 100, lowest power first."""
    celsius = np.linspace(low, high, round(high - low) + 1)
    density, capacity, conductivity, viscosity = (polyval(celsius / 100, each) for each in terms)
    return Properties(
        celsius + KELVIN, density, capacity, conductivity, np.exp(viscosity) if log_viscosity else viscosity
    )


# Zavoico (2001). The film limit is that to which published models of Gemasolar hold the crown in Alloy 800H.
SOLAR_SALT = Liquid(
    "solar_salt",
    _fitted(
        260,
        600,
        (2090, -63.6),
        (1443, 17.2),
        (0.443, 0.019),
        (22.714e-3, -12.0e-3, 2.281e-3, -0.1474e-3),
        log_viscosity=False,
    ),
    freezing_C=238,
    film_limit_C=630,
)

# MgCl₂-KCl-NaCl: SolarTherm's fits to NREL's data.
CHLORIDE_SALT = Liquid(
    "chloride_salt",
    _fitted(
        400,
        780,
        (1882.0, -40.6),
        (1289.24, -44.8),
        (0.50819, -0.01),
        (0.05486, -0.0259148, 0.00512798, -0.000473637, 1.68502e-05),
        log_viscosity=False,
    ),
    freezing_C=400,
)

# These three are fitted to CoolProp's S800, TVP1 and LiqNa, within 0.5 %.
SYLTHERM_800 = Liquid(
    "syltherm_800",
    _fitted(
        -40,
        398,
        (954.232, -91.775, 4.22615, -1.67404),
        (1574.6, 170.665),
        (0.138784, -0.0188455, 2.27517e-05, -3.8841e-06),
        (-4.12078, -2.14894, 0.496413, -0.0565879),
    ),
    vapour_pressure=((150, 25.7e3), (204, 101.7e3), (300, 496e3), (398, 1374e3)),
    film_limit_C=427,
)
THERMINOL_VP1 = Liquid(
    "therminol_vp1",
    _fitted(
        12,
        397,
        (1082.16, -87.7109, 5.54245, -1.93107),
        (1480.06, 321.43, -29.0039, 4.87694),
        (0.138096, -0.00867159, -0.00175146, 3.52351e-06),
        (-4.96018, -2.86092, 1.22056, -0.363829, 0.0623075, -0.00448141),
    ),
    vapour_pressure=((150, 4.52e3), (257, 100.9e3), (330, 401e3), (397, 1049e3)),
    freezing_C=12,
    film_limit_C=425,
)
SODIUM = Liquid(
    "sodium",
    _fitted(
        127,
        876,
        (950.515, -24.2896, 0.387354, -0.0340731),
        (1430.41, -49.6435, 2.84954, 0.0833333),
        (97.4561, -8.62783, 0.455085, -0.0118383),
        (-6.84214, -0.572711, 0.0914508, -0.0103441, 0.000691273, -1.99599e-05),
    ),
    vapour_pressure=((500, 559), (700, 14.13e3), (876, 94.5e3)),
    freezing_C=98,
)

LIQUIDS = {liquid.name: liquid for liquid in (SOLAR_SALT, CHLORIDE_SALT, SYLTHERM_800, THERMINOL_VP1, SODIUM)}
