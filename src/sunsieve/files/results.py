"""A finished study's folder."""

import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from sunsieve.errors import ResultsError
from sunsieve.files import parquet

if TYPE_CHECKING:
    import pandas as pd

STUDY, TABLE, FLUX, BEST, PAGE, FIGURES = (
    "study.yaml",
    "results.parquet",
    "flux.parquet",
    "best.yaml",
    "report.html",
    "figures",
)


class Results:
    """The results of a study. `table`, `flux`, `best` and `study` are public; they need only the Parquet files."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._metadata = parquet.read_metadata(folder / TABLE)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """results.parquet: a row for each candidate and round."""
        return parquet.read_table(self._folder / TABLE).to_pandas(use_threads=False)

    @cached_property
    def flux(self) -> "pd.DataFrame":
        """flux.parquet: the wall elements of the showcased designs."""
        return parquet.read_table(self._folder / FLUX).to_pandas(use_threads=False)

    @cached_property
    def best(self) -> dict[str, Any]:
        """The winner's candidate number, variables and result columns, from fresh rays."""
        showcase = read_showcase(self._folder)
        winner = showcase["designs"][showcase["best"]]
        return {"candidate": winner["candidate"], **winner["swept"], **winner["variables"], **winner["row"]}

    @cached_property
    def study(self) -> dict[str, Any]:
        """The resolved study."""
        return yaml.safe_load(self._metadata["study"])


def read_showcase(folder: Path) -> dict[str, Any]:
    """The showcased `designs`, and the index of the `best`."""
    metadata = parquet.read_metadata(folder / FLUX)
    if metadata.get("run") != parquet.read_metadata(folder / TABLE).get("run"):
        raise ResultsError(f"{folder / FLUX}: it is from another run than {TABLE}; run the study again")
    return json.loads(metadata["showcase"])
