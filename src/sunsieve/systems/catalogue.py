"""Which system goes with which concentrator."""

from importlib import import_module

from sunsieve.study.design import Design
from sunsieve.systems.scene import Scene

# Each is in the module of the concentrator's name, and is imported only when a study needs its kernels.
_SCENES = {"dish": "DishScene", "field": "FieldScene", "prescribed": "PrescribedScene", "trough": "TroughScene"}


def scene_of(design: Design) -> Scene:
    """Raises InfeasibleError if the design cannot be set up."""
    kind = design.concentrator.type
    return getattr(import_module(f"sunsieve.systems.{kind}"), _SCENES[kind])(design)
