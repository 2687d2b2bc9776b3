import pandas as pd
import pytest

from sunsieve.errors import StudyError
from sunsieve.study.study import Study

from support import example

DESIGNS = pd.DataFrame(
    {
        "Name": ["first", "second, try"],
        "Aperture radius [mm]": [430, 410],
        "receiver.cone_radius_m": [0.8, 0.75],
        "frustum_length": [1.5, 1.27],
        "CONE_LENGTH_M": [1.5, -0.5],
        "surface": ["pyromark", "ti_si"],
        "notes": ["two\nlines", 'a 12" tube'],
    }
)
WRITERS = {
    "d.csv": lambda path: DESIGNS.to_csv(path, index=False),
    "d.txt": lambda path: DESIGNS.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16"),
    "d.xlsx": lambda path: DESIGNS.to_excel(path, index=False, startrow=2, startcol=1),
    "d.parquet": DESIGNS.to_parquet,
}


def study_of(path, **settings):
    return Study.read(example("big_dish"), {"search.designs": {"file": str(path), **settings}})


@pytest.mark.parametrize("name", WRITERS)
def test_a_list_of_designs(tmp_path, name):
    WRITERS[name](tmp_path / name)
    study = study_of(tmp_path / name)
    space = study.space(0)
    second = space.design(space.listed.points[1]).receiver
    assert sum(second.outline(), ()) == pytest.approx((0.41, 0, 0.75, 1.27, 0, 0.77))
    assert second.surface.absorptivity == 0.95
    assert space.listed.names == ["first", "second, try"]
    assert study.check().understood[0].endswith("columns not used: notes")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (DESIGNS.drop(columns="CONE_LENGTH_M"), r"no column for receiver\.cone_length_m"),
        (DESIGNS.assign(reflectivty=0.9), "did you mean reflectivity"),
        (DESIGNS.assign(temperature_C=500), r"ambient\.temperature_C or receiver\.cooling\.temperature_C"),
    ],
)
def test_a_column_is_never_guessed(tmp_path, table, message):
    table.to_csv(tmp_path / "d.csv", index=False)
    with pytest.raises(StudyError, match=message):
        study_of(tmp_path / "d.csv").check()


def test_names_in_a_code_page(tmp_path):
    DESIGNS.assign(Name=["Первый", "Второй"]).to_csv(tmp_path / "d.csv", index=False, encoding="cp1251")
    assert "set search.designs.encoding" in study_of(tmp_path / "d.csv").check().understood[0]
    assert study_of(tmp_path / "d.csv", encoding="cp1251").space(0).listed.names == ["Первый", "Второй"]
