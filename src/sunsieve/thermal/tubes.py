"""Heat transfer and friction inside tubes."""

from dataclasses import dataclass

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.thermal.air import Number
from sunsieve.thermal.fluids import Fluid

LAMINAR, TURBULENT = 2300, 3000  # Reynolds numbers; between them the two regimes are blended
LIQUID_METAL = 0.1  # the Prandtl number below which Gnielinski's correlation does not hold


def friction_factor(reynolds: Number) -> Floats:
    """Darcy's f for a smooth tube: 64 / Re, or Filonenko's (1.82 log₁₀ Re − 1.64)⁻²."""
    turbulent = (1.82 * np.log10(np.maximum(reynolds, TURBULENT)) - 1.64) ** -2
    return _blend(reynolds, 64 / np.minimum(reynolds, LAMINAR), turbulent)


def gnielinski(reynolds: Number, prandtl: Number) -> Floats:
    """Nu = (f/8)(Re − 1000) Pr / (1 + 12.7 √(f/8) (Pr^⅔ − 1)), for Re from 3,000 to 5e6."""
    eighth = friction_factor(reynolds) / 8
    return eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * np.sqrt(eighth) * (prandtl ** (2 / 3) - 1))


def nusselt(reynolds: Number, prandtl: Number) -> Floats:
    """Developed flow under uniform flux: 4.36, or Gnielinski, or for metals Skupinski's 4.82 + 0.0185 Pe^0.827."""
    fast = np.maximum(reynolds, TURBULENT)
    turbulent = np.where(prandtl < LIQUID_METAL, 4.82 + 0.0185 * (fast * prandtl) ** 0.827, gnielinski(fast, prandtl))
    return _blend(reynolds, 4.36, turbulent)


def _blend(reynolds: Number, laminar: Number, turbulent: Floats) -> Floats:
    share = np.clip((reynolds - LAMINAR) / (TURBULENT - LAMINAR), 0, 1)
    return (1 - share) * laminar + share * turbulent


@dataclass(frozen=True)
class Tube:
    """A tube's diameters, and the conductivity of its wall in W/m K."""

    outer_diameter: float
    inner_diameter: float
    conductivity: float

    def reynolds(self, fluid: Fluid, temperature: Floats, flow: Number) -> Floats:
        """For a mass flow through this one tube."""
        return 4 * flow / (np.pi * self.inner_diameter * fluid.viscosity(temperature))

    def conductance(self, fluid: Fluid, temperature: Floats, flow: Number) -> Floats:
        """From the outer surface to the fluid, in W/K per m² of that surface."""
        conductivity = fluid.conductivity(temperature)
        prandtl = fluid.viscosity(temperature) * fluid.heat_capacity(temperature) / conductivity
        film = nusselt(self.reynolds(fluid, temperature, flow), prandtl) * conductivity / self.outer_diameter
        wall = 2 * self.conductivity / (self.outer_diameter * np.log(self.outer_diameter / self.inner_diameter))
        return 1 / (1 / film + 1 / wall)

    def pressure_gradient(self, fluid: Fluid, temperature: Floats, flow: Number) -> Floats:
        """Pa/m of friction in a straight, smooth tube."""
        mass_flux = flow / (np.pi / 4 * self.inner_diameter**2)
        friction = friction_factor(self.reynolds(fluid, temperature, flow))
        return friction * mass_flux**2 / (2 * fluid.density(temperature) * self.inner_diameter)

    def flags(self, fluid: Fluid, temperature: Floats, flow: Number) -> tuple[str, ...]:
        """Notes on the film coefficient's range."""
        reynolds = self.reynolds(fluid, temperature, flow)
        notes = {
            "tube flow: between laminar and turbulent": reynolds.min() < TURBULENT and reynolds.max() > LAMINAR,
            "tube flow: Reynolds number above 5e+06": reynolds.max() > 5e6,
        }
        return tuple(note for note, applies in notes.items() if applies)
