"""A year of weather from SAM or NSRDB CSV, TMY3 or EPW, each with its own time stamps.

The rows come from the shared table reader, so a file that has been through a spreadsheet still reads.
"""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sunsieve.arrays import Floats, Ints
from sunsieve.files.sheet import Cell, Row, Source, read_rows
from sunsieve.files.table import Table, is_summary
from sunsieve.optics.sun_position import sun_angles

_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_RANGES = {"DNI": (-10, 1500), "temperature": (-90, 70), "wind speed": (0, 75)}


@dataclass(frozen=True, eq=False)
class Year:
    """Equal steps of `step_h` hours. `hour` is the middle of each, counted from the start of the year in UTC."""

    kind: str
    latitude: float
    longitude: float
    step_h: float
    year: int
    hour: Floats
    month: Ints
    dni: Floats
    ambient_C: Floats
    wind: Floats
    altitude_m: float | None = None  # of the site, above sea level

    def _angles(self, shift_h: float) -> tuple[Floats, Floats]:
        times = np.datetime64(f"{self.year}-01-01") + ((self.hour + shift_h) * 3600).astype("timedelta64[s]")
        return sun_angles(times, self.latitude, self.longitude)

    @cached_property
    def sun(self) -> tuple[Floats, Floats]:
        """Azimuth and zenith in radians. Where sunrise or sunset falls in a step, the sun is kept 1° high."""
        azimuth, zenith = self._angles(0)
        return azimuth, np.minimum(zenith, np.radians(89))

    @cached_property
    def misplaced(self) -> float:
        """The share of the DNI that falls at night, or 0 if sunrise and sunset explain it.

        A step in which the sun rises or sets may have DNI while its middle is dark. With the right clock, there is
        about as much of that at dawn as at dusk.
        """
        (azimuth, zenith), shares = self._angles(0), self.dni / self.dni.sum()
        dark = zenith > np.pi / 2
        throughout = np.minimum(self._angles(-self.step_h / 2)[1], self._angles(self.step_h / 2)[1]) > np.radians(91)
        lopsided = abs(shares[dark] @ np.sign(np.sin(azimuth[dark])))
        return float(shares[dark].sum()) if shares[throughout].sum() > 5e-4 or lopsided > 4e-3 else 0.0

    @property
    def annual_dni(self) -> float:
        """kWh/m²."""
        return float(self.dni.sum() * self.step_h / 1000)

    @property
    def understood(self) -> str:
        site = f"{self.latitude:g}°, {self.longitude:g}°"
        return f"{self.kind} weather at {site}, {len(self.dni):,} steps, DNI {self.annual_dni:,.1f} kWh/m²"


@dataclass(frozen=True)
class _Columns:
    """A format's content. `lag` is where a step's middle lies after its stamp, in steps."""

    kind: str
    site: list[Cell]  # latitude, longitude, time zone, altitude
    table: Table
    stamps: tuple[Floats, Floats, Floats]  # month, day, hour
    lag: float
    values: list[int]  # DNI, temperature, wind


@lru_cache(maxsize=4)
def read_weather(source: Source, utc_offset_h: float | None = None) -> Year:
    """Read a whole year; `utc_offset_h` replaces the time zone that the file states."""
    found = _recognise(source, read_rows(source))
    rows = found.table.rows
    latitude, longitude, zone, altitude = (cell if isinstance(cell, float) else np.nan for cell in found.site)
    zone = zone if utc_offset_h is None else utc_offset_h
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and abs(zone) <= 14):
        raise source.error("the header does not give a latitude, a longitude and a time zone")
    leap = len(rows) % 8784 == 0
    if not rows or (not leap and len(rows) % 8760):
        raise source.error(f"{len(rows):,} rows are not a whole year, which has 8,760 hours, or a multiple of that")
    step = (8784 if leap else 8760) / len(rows)
    month, day, hour = found.stamps
    before = np.cumsum([0, *(_DAYS + (np.arange(12) == 1) * leap)])
    local = (before[np.clip(month.astype(int), 1, 12) - 1] + day - 1) * 24 + hour + found.lag * step
    astray = np.abs(np.sort(local) - (np.arange(len(rows)) + 0.5) * step) > 0.51 * step
    if astray.any():
        line = rows[np.argsort(local)[astray.argmax()]].line
        raise source.error(f"line {line}: the time stamps do not run evenly through one year")
    values = [found.table.numbers(column) for column in found.values]
    for (name, (low, high)), column in zip(_RANGES.items(), values, strict=True):
        if (bad := np.flatnonzero((column < low) | (column > high))).size:
            problem = f"a {name} of {column[bad[0]]:g} is outside {low} to {high}; fill gaps in the data first"
            raise source.error(f"line {rows[bad[0]].line}: {problem}")
    if values[0].max() < 10:
        raise source.error("the DNI never reaches 10 W/m²; it must be in W/m²")
    timing = (step, 2020 if leap else 2021, local - zone, month.astype(int))
    altitude_m = altitude if -450 <= altitude <= 6000 else None  # files mark an unknown one as -999 or 9999
    return Year(found.kind, latitude, longitude, *timing, np.maximum(values[0], 0), values[1], values[2], altitude_m)


def _recognise(source: Source, rows: list[Row]) -> _Columns:
    for i, row in enumerate(rows[:40]):
        first = str(row.cells[0]).lower()
        if first == "location" and len(row.cells) > 8:
            return _epw(source, row, rows[i:])
        if first.startswith("date") and i > 0 and len(rows[i - 1].cells) > 5:
            return _tmy3(_table(source, rows[i:]), rows[i - 1])
        if {"month", "day", "hour"} <= {str(cell).lower() for cell in row.cells}:
            return _sam(_table(source, rows[i:]), rows[:i])
    raise source.error("this is not a SAM, NSRDB, TMY3 or EPW weather file")


def _table(source: Source, rows: list[Row]) -> Table:
    names = [str(cell) for cell in rows[0].cells]
    data = [row for row in rows[1:] if len(row.numeric) > 1 and not is_summary(row)]
    if not data:
        raise source.error("the file has a header but no rows of weather")
    return Table(source, names, [""] * len(names), data)


def _need(table: Table, **patterns: str) -> list[int]:
    columns = {name: table.find(pattern) for name, pattern in patterns.items()}
    if missing := [name for name, column in columns.items() if column is None]:
        raise table.source.error(f"there is no column for {', '.join(missing)}")
    return [column for column in columns.values() if column is not None]


def _sam(table: Table, header: list[Row]) -> _Columns:
    """With minutes, a stamp is the instant of the reading; without, it is the start of the hour."""
    site: dict[str, Cell] = {}
    if len(header) > 1:
        start = next((i for i, row in enumerate(header[:-1]) if "lat" in row.text.lower()), 0)
        pairs = zip(header[start].cells, header[start + 1].cells, strict=False)
        site = {re.sub(r"[\W_]", "", str(name).lower()): value for name, value in pairs}
    spellings = (("latitude", "lat"), ("longitude", "lon", "long", "lng"), ("timezone", "tz"), ("elevation", "elev"))
    place = [next((site[name] for name in names if name in site), "") for names in spellings]
    month, day, hour = (table.numbers(column) for column in _need(table, month="month", day="day", hour="hour"))
    minute = table.find("minute|min")
    values = _need(table, DNI="dni|dn|beam", temperature="temperature|tdry|temp|drybulb", wind="windspeed|wspd")
    if minute is None:
        return _Columns("SAM", place, table, (month, day, hour), -0.5 if hour.min() == 1 else 0.5, values)
    return _Columns("NSRDB", place, table, (month, day, hour + table.numbers(minute) / 60), 0.0, values)


def _tmy3(table: Table, header: Row) -> _Columns:
    """Stamps end the hour, up to 24:00."""
    stamps = []
    for row in table.rows:
        date, time = re.findall(r"\d+", str(row.cells[0])), re.findall(r"\d+", str(row.cells[1]))
        if len(date) < 3 or len(time) < 2 or max(map(len, date + time)) > 4:
            raise table.source.error(f"line {row.line}: cannot read the date and time")
        stamps.append([*(date[1:3] if len(date[0]) == 4 else date[:2]), time[-3 if len(time) > 2 else 0]])
    month, day, hour = np.array(stamps, dtype=float).reshape(-1, 3).T
    if month.max(initial=0) > 12:  # a spreadsheet has put the day first
        month, day = day, month
    values = _need(table, DNI="dni", temperature="drybulb", wind="wspd")
    place = [header.cells[4], header.cells[5], header.cells[3], [*header.cells, ""][6]]
    return _Columns("TMY3", place, table, (month, day, np.where(hour == 0, 24, hour)), -0.5, values)


def _epw(source: Source, location: Row, rows: list[Row]) -> _Columns:
    """Stamps end the step: hours run from 1 to 24, and minutes count only where steps are shorter than an hour."""
    table = Table(source, [""] * 35, [""] * 35, [row for row in rows if row.numeric[:1] == (0,)])
    month, day, hour, minute = (table.numbers(column) for column in (1, 2, 3, 4))
    if len(hour) > 8784:
        hour = hour - 1 + np.where(minute == 0, 60, minute) / 60
    return _Columns("EPW", location.cells[-4:], table, (month, day, hour), -0.5, [14, 6, 21])
