"""Finds the descriptions."""

import importlib
import pkgutil
from pathlib import Path

from host_tools.catalog.types import Site, Table
from host_tools.components.base import Component, SensorType

_FOLDER = Path(__file__).parent
_MODULES = [
    f"{__package__}.{module.name}" + (".description" if module.ispkg else "")
    for module in pkgutil.iter_modules([str(_FOLDER)])
    if module.name != "registry"
]
_ALL = [
    each for name in _MODULES for each in getattr(importlib.import_module(name), "DESCRIPTIONS", ())
]
SENSOR_TYPES = {each.name: each for each in _ALL if isinstance(each, SensorType)}
COMPONENTS = {each.table: each for each in _ALL if isinstance(each, Component)}
STAND_INS = [f"{__package__}.{path.parent.name}.stand_in" for path in _FOLDER.glob("*/stand_in.py")]


def type_of(sensor: Table) -> SensorType:
    return SENSOR_TYPES[sensor["type"]]


def fitted(site: Site) -> list[Component]:
    return [component for table, component in COMPONENTS.items() if site[table]]


def needs(site: Site) -> set[str]:
    return {need for component in fitted(site) for need in component.needs(site)}
