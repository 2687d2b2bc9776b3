"""Where the sun is."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunsieve.arrays import Floats


def sun_angles(utc: NDArray[Any], latitude: float, longitude: float) -> tuple[Floats, Floats]:
    """Azimuth from north through east, and apparent zenith, in radians, by pvlib's SPA. The site is in degrees."""
    import pandas as pd
    from pvlib.solarposition import spa_python

    position = spa_python(pd.DatetimeIndex(utc, tz="UTC"), latitude, longitude)
    return np.radians(position["azimuth"].to_numpy()), np.radians(position["apparent_zenith"].to_numpy())


def towards_sun(latitude: float, declination: float, hour_angle: float) -> Floats:
    """The unit vector to the sun, in east, north and up. Angles are in radians."""
    polar, meridian = np.sin(declination), np.cos(declination) * np.cos(hour_angle)
    north = np.cos(latitude) * polar - np.sin(latitude) * meridian
    up = np.sin(latitude) * polar + np.cos(latitude) * meridian
    return np.array([-np.cos(declination) * np.sin(hour_angle), north, up])
