import pytest

from sunsieve.study.places import disagreements
from sunsieve.study.study import Study

from support import example, write_year

SITE = {"shape": "pillbox", "latitude_deg": 35, "longitude_deg": 0, "time": "2025-03-20T12:00+00:00"}
SOUTH = {"shape": "pillbox", "azimuth_deg": 180, "zenith_deg": 30}
POLAR = {"mirror_area_m2": 3200, "latitude_deg": 35}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("places")
    write_year(folder / "north.csv")
    write_year(folder / "south.csv", latitude=-35.0)
    (folder / "field.csv").write_text("x,y\n-40,100\n40,100\n0,150\n")
    return folder


@pytest.mark.parametrize(
    ("sun", "layout", "weather", "warnings"),
    [
        (SITE, POLAR, "north.csv", []),
        (SOUTH, "field.csv", "north.csv", []),
        (SITE | {"latitude_deg": 36}, POLAR, "north.csv", []),
        (SITE | {"latitude_deg": -35}, POLAR, None, ["wrong side of the tower"]),
        (SITE, POLAR | {"latitude_deg": 20}, None, ["laid out for another site"]),
        (SITE | {"longitude_deg": 10}, POLAR, "north.csv", ["is 910 km from the weather's"]),
        (
            SOUTH,
            POLAR,
            "south.csv",
            ["the weather's latitude is -35: the field lies on the wrong side", "never stands"],
        ),
        (SOUTH, POLAR | {"latitude_deg": -35}, None, ["never stands"]),
        (SITE | {"latitude_deg": -35}, "field.csv", "south.csv", ["layout lies north of the tower"]),
    ],
)
def test_inputs_for_different_places_get_a_warning(files, sun, layout, weather, warnings):
    changes = {"sun": sun, "concentrator.layout": str(files / layout) if isinstance(layout, str) else layout}
    changes |= {"weather": weather and str(files / weather), "receiver.radius_m": 3, "receiver.height_m": 7}
    design, remarks = Study.read(example("tower_surround"), changes).single_design()
    found = list(disagreements(design))
    assert len(found) == len(warnings)
    for expected, warning in zip(warnings, found, strict=True):
        assert expected in warning
        assert warning in remarks.warnings
