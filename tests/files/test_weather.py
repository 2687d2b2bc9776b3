from dataclasses import replace

import numpy as np
import pvlib
import pytest

from sunsieve.errors import StudyError
from sunsieve.files.sheet import Source
from sunsieve.files.weather import read_weather
from validation.annual import GREENSBORO

from support import shared, write_year


@pytest.mark.parametrize(
    ("name", "dni"),
    [("nsrdb_psm3_daggett_tmy.csv", 2798.6), ("sam_daggett_tmy2.csv", 2791.4), ("tmy3_greensboro.csv", 1476.5)],
)
def test_each_formats_stamps_put_sunshine_in_the_day(name, dni):
    year = read_weather(Source(shared("user-files", "weather", name)))
    assert year.annual_dni == pytest.approx(dni, abs=0.05)
    assert year.misplaced == 0
    for hours in (-1, 1):
        assert replace(year, hour=year.hour + hours).misplaced > 0.01


def test_a_header_in_the_wrong_zone_shows_and_can_be_put_right():
    source = Source(shared("user-files", "weather", "pvgis_45N_8E.epw"))
    assert read_weather(source).annual_dni == pytest.approx(1591.6, abs=0.05)
    assert read_weather(source, 0).misplaced == 0 < read_weather(source).misplaced


def test_tmy3_is_read_as_pvlib_reads_it():
    ours, (theirs, _) = read_weather(Source(GREENSBORO)), pvlib.iotools.read_tmy3(GREENSBORO, coerce_year=2021)
    ends = (theirs.index.tz_convert(None).to_numpy() - np.datetime64("2021-01-01")) / np.timedelta64(1, "h")
    assert np.array_equal(ours.hour, ends - 0.5)
    assert ours.altitude_m == 273
    assert np.array_equal([ours.dni, ours.ambient_C, ours.wind], theirs[["dni", "temp_air", "wind_speed"]].T)


def test_the_same_year_as_epw_nsrdb_and_from_a_spreadsheet(tmp_path):
    total = write_year(sam := tmp_path / "sam.csv")
    lines = sam.read_text().splitlines()
    rows = [line.split(",") for line in lines[3:]]
    epw = [f"{y},{m},{d},{int(h) + 1},60,?,{t},{'0,' * 7}{dni},{'0,' * 6}{wind}" for y, m, d, h, dni, t, wind in rows]
    texts = {
        "a.epw": ["LOCATION,Somewhere,-,-,made up,0,35.0,0,0,10", "DATA PERIODS,1,1,Data,Sunday,1/1,12/31", *epw],
        "nsrdb.csv": [*lines[:2], f"{lines[2]},Minute", *(f"{line},30" for line in lines[3:])],
        "saved.csv": [line.replace(",", ";").replace(".", ",") for line in ("Météo", *lines, "Total,0,0,0,0,0,0")],
    }
    original = read_weather(Source(sam))
    assert original.annual_dni == pytest.approx(total)
    for name, text in texts.items():
        (tmp_path / name).write_text("\r\n".join(text), "utf-16")
        year = read_weather(Source(tmp_path / name))
        for field in ("hour", "dni", "ambient_C", "wind", "latitude"):
            assert np.array_equal(getattr(year, field), getattr(original, field)), (name, field)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:3], "no rows of weather"),
        (lambda lines: lines[:5000], "4,997 rows are not a whole year"),
        (lambda lines: [*lines[:-1], lines[-2]], "do not run evenly"),
        (lambda lines: [*lines[:-1], "2021,12,31,23,-9999,5,1"], "line 8763: a DNI of -9999"),
        (lambda lines: lines[2:], "latitude"),
    ],
)
def test_a_year_with_gaps_is_refused(tmp_path, change, message):
    write_year(path := tmp_path / "year.csv")
    path.write_text("\n".join(change(path.read_text().splitlines())))
    with pytest.raises(StudyError, match=message):
        read_weather(Source(path))
