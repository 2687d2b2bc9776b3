"""The film in a tube whose fluid boils. `mass_flux` is in kg/m² s, and `liquid` and `vapour` are saturated."""

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.thermal.air import Number
from sunsieve.thermal.fluids import Properties

LAST_WET = 0.8  # the quality beyond which no wall is counted on to stay wet


def gungor_winterton(
    liquid: Properties, vapour: Properties, quality: Floats, boiling_number: Floats, mass_flux: Number, bore: float
) -> Floats:
    """h = h_l (1 + 3000 Bo^0.86 + 1.12 (x / (1 − x))^0.75 (ρ_l / ρ_v)^0.41), in W/m²K (1987).

    h_l is Dittus and Boelter's for the liquid flowing alone, and Bo is heat flux over mass flux and latent heat.
    """
    reynolds = mass_flux * (1 - quality) * bore / liquid.viscosity
    alone = 0.023 * reynolds**0.8 * liquid.prandtl**0.4 * liquid.conductivity / bore
    convective = 1.12 * (quality / (1 - quality)) ** 0.75 * (liquid.density / vapour.density) ** 0.41
    return alone * (1 + 3000 * np.maximum(boiling_number, 0) ** 0.86 + convective)


def levitan_lantsman(pressure: Floats, mass_flux: Number, bore: float) -> Floats:
    """The quality at which water dries out: (0.39 + 1.57 P − 2.04 P² + 0.68 P³) (G / 1000)^−½ (8 mm / d)^0.15.

    P is the pressure over 9.8 MPa, from 0.1 to 1.7, and G is from 750 to 3,000.
    """
    p = np.clip(pressure / 9.8e6, 0.1, 1.7)
    return (0.39 + p * (1.57 + p * (-2.04 + 0.68 * p))) * (mass_flux / 1000) ** -0.5 * (0.008 / bore) ** 0.15


def dry_out_quality(fluid: str, pressure: Floats, mass_flux: Number, bore: float) -> Floats:
    """LAST_WET, or for water Levitan and Lantsman's if that is lower."""
    if fluid.lower() not in ("water", "h2o"):
        return np.full(np.shape(pressure), LAST_WET)
    return np.minimum(levitan_lantsman(pressure, mass_flux, bore), LAST_WET)


def dougall_rohsenow(liquid: Properties, vapour: Properties, quality: Floats) -> Floats:
    """On a dry wall, the share of the mass flux that vapour alone would need to move as fast as the mixture."""
    return quality + (1 - quality) * vapour.density / liquid.density
