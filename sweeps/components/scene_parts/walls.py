"""A surface's temperature: held at a value, or solved for.

A surface with `temperature_k` is *held*, and emits at that temperature. One with `thickness_m` is
*solved*: it is a thin shell, whose `Wall` says what it is made of and what its faces and edges are
exposed to. A surface with neither has no temperature, and emits no thermal radiation.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from physics.scene.model import BACK, FRONT
from physics.table import LinearTable
from physics.thermal.shell import SIDES
from physics.thermal.wall import Boundary, Wall
from sweeps.components.collector.keys import SHARE
from sweeps.components.scene_parts.materials import FaceKeys, on_back
from sweeps.components.scene_parts.shapes import LENGTH
from sweeps.families import Member
from sweeps.parameters import Condition, Domain, Number, Parameter, Values, vector
from sweeps.readers.files import File
from sweeps.readers.tables.thermal import read_thermal_curve

KELVIN = Number(0, 1e5)

_POSITIVE = Number(1e-9, 1e9)
_COLDEST_START = 1.0  # K


def _has_thickness(surface: Values) -> Any:
    """Where on a study's grid the surface has one."""
    return np.isfinite(np.asarray(surface["thickness_m"], float))


_IS_SOLVED = Condition("thickness_m", _has_thickness)


def _table_of(quantity: str, against: str = "temperature") -> File:
    read = partial(read_thermal_curve, quantity, against)
    return File(read, f"{quantity.replace('_', ' ')} against {against}")


def _wall_key(
    name: str, domain: Domain, default: float | str | None, meaning: str, units: str = "1"
) -> Parameter:
    return Parameter(name, domain, default, meaning, units, needs=_IS_SOLVED)


_EXPOSURE_KEYS = (
    _wall_key("heat_transfer_w_m2_k", Number(0, 1e9), 0.0, "Heat-transfer coefficient", "W/m2/K"),
    _wall_key("heat_transfer_file", _table_of("heat_transfer"), "", "Takes its place"),
    _wall_key(
        "fluid_temperature_k", KELVIN, None, "Fluid's temperature; by default the ambient", "K"
    ),
    _wall_key("heat_flux_w_m2", Number(-1e12, 1e12), 0.0, "Heat put in", "W/m2"),
)
"""What a face or an edge can be exposed to."""

_EDGE_KEYS = (
    Parameter("temperature_k", KELVIN, None, "Temperature at which it is held", "K"),
    Parameter("temperature_file", _table_of("temperature", "time"), "", "Takes its place"),
    Parameter("emissivity", SHARE, 0.0, "Emissivity, toward the ambient"),
    *_EXPOSURE_KEYS,
)


def _on_edge(side: str, key: Parameter) -> Parameter:
    name = f"edges.{side}.{key.name}"
    meaning = f"Edge: {key.meaning}"
    return replace(key, name=name, meaning=meaning, needs=_IS_SOLVED, listed=side == "all")


KEYS = (
    Parameter(
        "temperature_k", KELVIN, None, "Holds it at this temperature, at which it emits", "K"
    ),
    Parameter("thickness_m", LENGTH, None, "Makes it a shell whose temperature is solved", "m"),
    _wall_key("conductivity_w_m_k", Number(0, 1e6), 0.0, "Conductivity", "W/m/K"),
    _wall_key("conductivity_file", _table_of("conductivity"), "", "Takes its place"),
    *vector("conductivity_ratio", Number(1e-6, 1e6), (1.0, 1.0, 1.0), "Factor along its own axes"),
    _wall_key("density_kg_m3", _POSITIVE, None, "Density", "kg/m3"),
    _wall_key("heat_capacity_j_kg_k", _POSITIVE, None, "Specific heat capacity", "J/kg/K"),
    _wall_key("heat_capacity_file", _table_of("heat_capacity"), "", "Takes its place"),
    _wall_key("initial_temperature_k", KELVIN, 293.15, "Temperature at time 0", "K"),
    *_EXPOSURE_KEYS,
    *map(on_back, _EXPOSURE_KEYS),
    *(_on_edge(side, key) for side in SIDES for key in _EDGE_KEYS),
)


def is_held(surface: Member) -> bool:
    """Whether the surface is given a temperature."""
    return surface["temperature_k"] is not None


def is_solved(surface: Member) -> bool:
    """Whether the surface is a shell whose temperature is solved."""
    return surface["thickness_m"] is not None


def read_wall(surface: Member, ambient_temperature: float, is_transient: bool) -> Wall:
    """The wall of a surface that is solved.

    Parameters
    ----------
    surface
        Its keys.
    ambient_temperature
        In K. Edges radiate to it, and it is that of any fluid for which none is stated.
    is_transient
        Whether the temperatures are sought at some time, which needs a density and a heat
        capacity. The steady state does not.
    """
    if is_transient:
        surface.needed("density_kg_m3", "time_s")
        if not surface["heat_capacity_file"]:
            surface.needed("heat_capacity_j_kg_k", "time_s")
    density = surface["density_kg_m3"] or 0.0
    faces = [_read_face(surface, side, ambient_temperature) for side in (FRONT, BACK)]
    edges = {}
    for side in SIDES:
        if edge := _read_edge(surface, side, ambient_temperature):
            edges[side] = edge
    return Wall(
        thickness=surface["thickness_m"],
        conductivity=_table_or_number(surface, "conductivity_file", "conductivity_w_m_k"),
        ratios=surface.needed_vector("conductivity_ratio"),
        capacity=_table_or_number(surface, "heat_capacity_file", "heat_capacity_j_kg_k", density),
        initial=max(surface["initial_temperature_k"], _COLDEST_START),
        faces=faces,
        edges=edges,
    )


def _table_or_number(
    values: Values | FaceKeys, file_key: str, number_key: str, factor: float = 1.0
) -> LinearTable:
    """`factor` times a property, from its table if there is one. Without either key it is 0."""
    if file := values[file_key]:
        return LinearTable(file.content.x, factor * np.array(file.content.y))
    return LinearTable.level(factor * (values[number_key] or 0.0))


def _read_face(surface: Member, side: int, ambient_temperature: float) -> Boundary:
    keys = FaceKeys(surface, side)
    # Unlike other keys, the back does not take this one from the front.
    heat_flux = surface[keys.prefix + "heat_flux_w_m2"] or 0.0
    return _read_exposure(surface, keys, keys.prefix, heat_flux, ambient_temperature)


def _read_edge(surface: Member, side: str, ambient_temperature: float) -> Boundary | None:
    """None for an edge whose keys all have their defaults, so that it is insulated."""
    prefix = f"edges.{side}."
    edge = {key.name: surface[prefix + key.name] for key in _EDGE_KEYS}
    if all(edge[key.name] == key.default for key in _EDGE_KEYS):
        return None
    if not (surface["conductivity_w_m_k"] or surface["conductivity_file"]):
        raise surface.refusal("conductivity_w_m_k", reason=f"edges.{side} needs one above 0")
    exposure = _read_exposure(surface, edge, prefix, edge["heat_flux_w_m2"], ambient_temperature)
    held_at = None
    if edge["temperature_file"] or edge["temperature_k"] is not None:
        held_at = _table_or_number(edge, "temperature_file", "temperature_k")
    return replace(exposure, emissivity=edge["emissivity"], held=held_at)


def _read_exposure(
    surface: Member,
    values: Values | FaceKeys,
    prefix: str,
    heat_flux: float,
    ambient_temperature: float,
) -> Boundary:
    """The `_EXPOSURE_KEYS` of a face or an edge, whose `values` lie under that `prefix`."""
    heat_transfer = _table_or_number(values, "heat_transfer_file", "heat_transfer_w_m2_k")
    fluid_temperature = values["fluid_temperature_k"]
    if fluid_temperature is None:
        if any(heat_transfer.y) and not ambient_temperature:
            reason = "heat transfer needs it, or an ambient_temperature_k"
            raise surface.refusal(f"{prefix}fluid_temperature_k", reason=reason)
        fluid_temperature = ambient_temperature
    return Boundary(heat_flux, heat_transfer, fluid_temperature, surroundings=ambient_temperature)
