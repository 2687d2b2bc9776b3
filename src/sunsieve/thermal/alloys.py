"""The metal of a tube."""

from dataclasses import dataclass

import numpy as np

from sunsieve.arrays import KELVIN, Floats

Values = tuple[float, ...]


@dataclass(frozen=True)
class Alloy:
    """Properties at the temperatures `celsius`, and the allowable stress at `allowable_celsius`, in SI units.

    A single value holds at every temperature. The expansion is the instantaneous one, as stress follows from
    differences of temperature about a hot mean.
    """

    name: str
    celsius: Values
    conductivities: Values
    moduli: Values = ()
    expansions: Values = ()
    poisson: float = 0.31
    allowable_celsius: Values = ()
    allowables: Values = ()

    def conductivity(self, temperature: Floats) -> Floats:
        return np.interp(temperature - KELVIN, self.celsius, self.conductivities)

    def stiffness(self, temperature: Floats) -> Floats:
        """Expansion times Young's modulus: the stress of a kelvin that is wholly restrained."""
        return np.interp(temperature - KELVIN, self.celsius, np.multiply(self.moduli, self.expansions))

    def allowable(self, temperature: Floats) -> Floats:
        """Past its table it goes on falling by the same share for each kelvin, so that heat is never free."""
        known, values, celsius = self.allowable_celsius, self.allowables, temperature - KELVIN
        stress = np.interp(celsius, known, values)
        if len(known) == 1 or values[-1] >= values[-2]:
            return stress
        rate = np.log(values[-1] / values[-2]) / (known[-1] - known[-2])
        return stress * np.exp(np.clip(rate * (celsius - known[-1]), -20, 0))

    @property
    def hottest_C(self) -> float:
        """Where the first of its tables ends."""
        return min((table[-1] for table in (self.celsius, self.allowable_celsius) if len(table) > 1), default=np.inf)


def _alloy(name: str, rows: list[Values], allowable: dict[float, float]) -> Alloy:
    """From rows of °C, W/m K, GPa and 1e-6/K, and the allowable stress in MPa by °C."""
    celsius, conductivity, modulus, expansion = map(tuple, (np.array(rows) * [1, 1, 1e9, 1e-6]).T.tolist())
    stresses = tuple(1e6 * stress for stress in allowable.values())
    return Alloy(name, celsius, conductivity, modulus, expansion, 0.31, tuple(allowable), stresses)


# Properties are from Argonne's srlife 2.0. Allowable stresses are W. Logie's copy of ASME's, in nashTubeStress.
# fmt: off
ALLOYS = {
    alloy.name: alloy
    for alloy in (
        _alloy(
            "316H",
            [(20, 14.1, 195.3, 15.3), (100, 15.4, 189.1, 16.98), (200, 16.8, 183, 18.39), (300, 18.3, 175.9, 19.09),
             (400, 19.7, 168.9, 19.5), (500, 21.2, 160, 20.2), (600, 22.6, 151, 21.12), (700, 23.9, 140, 21.69),
             (750, 24.6, 134, 21.18)],
            {40: 138, 150: 138, 200: 134, 250: 126, 300: 119, 325: 116, 350: 114, 375: 112, 400: 111, 425: 110,
             450: 108, 475: 108, 500: 107, 525: 106, 550: 105, 575: 99.8, 600: 80.3, 625: 65.5, 650: 50.4, 675: 38.6,
             700: 29.6, 725: 23, 750: 17.7, 775: 13.4, 800: 10.4, 825: 8.05},
        ),
        _alloy(
            "alloy_230",
            [(20, 9, 211, 12.4), (100, 10.4, 206, 12.8), (200, 12.4, 200, 13.4), (300, 14.5, 195, 14.3),
             (400, 16.5, 189, 15.2), (500, 18.5, 183, 15.9), (600, 20.4, 176, 16.4), (700, 22.4, 168, 16.8),
             (750, 23.35, 163.5, 17.2), (800, 24.3, 159, 17.6), (900, 25.9, 149, 18.4)],
            {20: 207, 245.8: 207, 263.1: 206.7, 280.5: 206.4, 297.9: 206, 315.2: 204.2, 332.6: 202.1, 350: 200,
             367.3: 197.9, 384.7: 196.6, 402.1: 195.9, 419.4: 195.2, 436.8: 195, 541: 195, 558.4: 191, 575.8: 182.1,
             593.1: 161.3, 610.5: 142.5, 627.9: 125.6, 645.2: 111, 662.6: 98.3, 680: 86.7, 697.3: 76.3, 714.7: 67.2,
             732.1: 58.8, 749.4: 51.1, 766.8: 44.3, 784.2: 38, 801.5: 32.1, 818.9: 27, 836.3: 22.4, 853.6: 18.2,
             871: 14.6},
        ),
        _alloy(
            "alloy_617",
            [(20, 10.5, 201.3, 12.56), (100, 12.1, 196, 13.02), (200, 14, 191, 13.61), (300, 15.8, 186.9, 14.4),
             (400, 17.4, 181, 15.2), (500, 18.9, 174, 16.2), (600, 23.3, 167.1, 17.22), (700, 25.7, 160, 18.41),
             (750, 25.45, 156, 19.1)],
            {40: 161, 65: 152, 100: 142, 125: 136, 150: 132, 175: 129, 200: 125, 225: 122, 250: 120, 275: 117,
             300: 115, 325: 114, 350: 113, 375: 111, 400: 110, 425: 110, 450: 109, 475: 108, 500: 108, 525: 107,
             550: 106, 600: 106, 625: 105, 650: 105, 675: 101, 700: 81, 725: 64.1, 750: 50.4, 775: 39.5, 800: 31.3,
             825: 24.6, 850: 19.4, 875: 15.3, 900: 12.3},
        ),
        _alloy(
            "alloy_740H",
            [(20, 10.2, 221, 12.38), (100, 11.7, 218, 12.38), (200, 13, 212, 13.55), (300, 14.5, 206, 14.32),
             (400, 15.7, 200, 15.12), (500, 17.1, 193, 15.55), (600, 18.4, 186, 16), (700, 20.2, 178, 17.68),
             (750, 21.15, 173.5, 19.04), (800, 22.1, 169, 20.39), (900, 23.8, 160, 22.46)],
            {40: 295, 150: 295, 200: 294, 250: 285, 300: 279, 350: 276, 550: 276, 600: 274, 650: 226, 700: 146,
             750: 84.1, 800: 34.5, 850: 21.8, 900: 13.8},
        ),
    )
}
# fmt: on
