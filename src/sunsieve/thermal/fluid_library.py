"""Fluids by name. CoolProp's are tabulated once and kept on disk, so that no job has to import it."""

import os
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote
from zipfile import BadZipFile

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.caches import cache_folder
from sunsieve.thermal.fluids import Fluid, Liquid, Properties
from sunsieve.thermal.liquids import LIQUIDS
from sunsieve.thermal.real_fluids import RealFluid

REAL_FLUIDS = {"water": "Water", "air": "Air", "co2": "CO2", "helium": "Helium"}  # and CoolProp's names for them
NAMED = (*LIQUIDS, *REAL_FLUIDS)

_FORMAT = "fluid-2-"  # a change to the tables needs a new number
_tables: dict[str, dict[str, Floats]] = {}  # by file name


class UnknownFluidError(ValueError):
    """`known` are the names that CoolProp has."""

    def __init__(self, name: str, known: list[str]) -> None:
        super().__init__(f"{name!r} is not a known fluid")
        self.known = known


@cache
def fluid_named(name: str) -> Fluid:
    """One of NAMED, or any of CoolProp's, such as ``Toluene`` or ``INCOMP::T66``; raises ValueError otherwise."""
    if name in LIQUIDS:
        return LIQUIDS[name]
    table = _table(REAL_FLUIDS.get(name, name))
    if "pressures" in table:
        return RealFluid(name, **table)
    return Liquid(name, Properties(*table["table"]), tuple(map(tuple, table["vapour_pressure"].tolist())))


def keep_tables(folder: Path) -> None:
    """Write the tables that this process has used, for jobs that may not share its cache."""
    for file, table in _tables.items():
        if not (folder / file).exists():
            _write(folder / file, table)


def use_tables(folder: Path) -> None:
    """Take up the tables that `keep_tables` left."""
    for path in folder.glob(f"{_FORMAT}*.npz"):
        if path.name not in _tables and (table := _read(path)):
            _tables[path.name] = table


def _table(name: str) -> dict[str, Floats]:
    file = f"{_FORMAT}{quote(name, safe='')}.npz"
    if file not in _tables:
        folder = cache_folder(f"coolprop-{version('coolprop')}")
        table = _read(folder / file) if folder else {}
        if not table:
            table = _tabulated(name)
            if folder:
                _write(folder / file, table)
        _tables[file] = table
    return _tables[file]


def _tabulated(name: str) -> dict[str, Floats]:
    from sunsieve.thermal import tabulation

    if name.startswith("INCOMP::"):
        return tabulation.liquid_table(name)
    if not tabulation.is_known(name):
        raise UnknownFluidError(name, tabulation.known_names())
    return tabulation.real_table(name)


def _read(path: Path) -> dict[str, Floats]:
    try:
        with np.load(path) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, BadZipFile):
        return {}


def _write(path: Path, table: dict[str, Floats]) -> None:
    with suppress(OSError):  # the table is then only made again
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        with partial.open("wb") as file:
            np.savez(file, **table)  # type: ignore[arg-type]
        partial.replace(path)
