"""The public functions. They are imported from the top package."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunsieve.study.study import Study

if TYPE_CHECKING:
    from sunsieve.files.results import Results


def load_study(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file, with values replaced at the dotted keys of `overrides`.

    The study is a handle for `evaluate`; its attributes are internal. Raises StudyError.
    """
    study = Study.read(Path(path), _plain(overrides or {}))
    for warning in study.check().warnings:
        warnings.warn(warning, stacklevel=2)
    return study


def evaluate(
    study: Study | str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    rays: float = 1e6,
    seed: int | None = None,
    cores: int | None = None,
) -> dict[str, Any]:
    """The result columns of one design, as ``sunsieve evaluate --json`` prints them.

    `study` is a loaded study or a path. With `overrides`, it must leave no value open. Raises StudyError,
    also if the design is infeasible.
    """
    from sunsieve.pipeline.single import evaluate_study

    changes = _plain(overrides or {})
    changed = study.changed(changes) if isinstance(study, Study) else Study.read(Path(study), changes)
    design, remarks = changed.single_design()
    for warning in remarks.warnings:
        warnings.warn(warning, stacklevel=2)
    return evaluate_study(changed, design, rays, seed, cores).row


def read_results(folder: str | os.PathLike[str]) -> "Results":
    """A finished study's `table`, `flux`, `best` and `study`. Raises ResultsError."""
    from sunsieve.files.results import Results

    return Results(Path(folder))


def _plain(value: Any) -> Any:
    """What YAML would have given: lists, dicts, and Python's own numbers and strings."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
