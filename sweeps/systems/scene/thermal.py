"""A scene's keys for temperatures, and the walls that they describe."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from physics.scene.model import Scene
from physics.scene.sources import Source
from physics.scene.wavelength_grid import WavelengthGrid
from physics.table import LinearTable
from physics.thermal import radiation
from physics.thermal.shell import SIDES
from physics.thermal.wall import Boundary, Wall
from sweeps.components.collector.keys import SHARE
from sweeps.components.heat.rounds import MAX_ROUNDS
from sweeps.families import Member
from sweeps.parameters import Condition, Number, Parameter, Values, vector
from sweeps.readers import tables
from sweeps.readers.files import File
from sweeps.systems.scene.faces import BACK, Side, on_back
from sweeps.systems.scene.shapes import LENGTH, NONE

KELVIN = Number(0, 1e5)
_FLUX, _POSITIVE = Number(-1e12, 1e12), Number(1e-9, 1e9)


def _has_thickness(s: Values) -> Any:
    return np.isfinite(np.asarray(s["thickness_m"], float))


def _table(name: str, against: str = "temperature") -> File:
    return File(
        partial(tables.read_against, name, against), f"{name.replace('_', ' ')} against {against}"
    )


def _solved(name: str, domain: Any, default: Any, meaning: str, units: str = "1") -> Parameter:
    return Parameter(name, domain, default, meaning, units, needs=_SOLVED)


_SOLVED = Condition("thickness_m", _has_thickness)
_EXPOSURE = (
    _solved("heat_transfer_w_m2_k", Number(0, 1e9), 0.0, "Heat-transfer coefficient", "W/m2/K"),
    _solved("heat_transfer_file", _table("heat_transfer"), "", "Takes its place"),
    _solved(
        "fluid_temperature_k", KELVIN, None, "Fluid's temperature; by default the ambient", "K"
    ),
    _solved("heat_flux_w_m2", _FLUX, 0.0, "Heat put in", "W/m2"),
)
_EDGE = (
    Parameter("temperature_k", KELVIN, None, "Temperature at which it is held", "K"),
    Parameter("temperature_file", _table("temperature", "time"), "", "Takes its place"),
    Parameter("emissivity", SHARE, 0.0, "Emissivity, toward the ambient"),
    *_EXPOSURE,
)

KEYS = (
    Parameter(
        "temperature_k", KELVIN, None, "Holds it at this temperature, at which it emits", "K"
    ),
    Parameter("thickness_m", LENGTH, None, "Makes it a shell whose temperature is solved", "m"),
    _solved("conductivity_w_m_k", Number(0, 1e6), 0.0, "Conductivity", "W/m/K"),
    _solved("conductivity_file", _table("conductivity"), "", "Takes its place"),
    *vector("conductivity_ratio", Number(1e-6, 1e6), (1.0, 1.0, 1.0), "Factor along its own axes"),
    _solved("density_kg_m3", _POSITIVE, None, "Density", "kg/m3"),
    _solved("heat_capacity_j_kg_k", _POSITIVE, None, "Specific heat capacity", "J/kg/K"),
    _solved("heat_capacity_file", _table("heat_capacity"), "", "Takes its place"),
    _solved("initial_temperature_k", KELVIN, 293.15, "Temperature at time 0", "K"),
    *_EXPOSURE,
    *map(on_back, _EXPOSURE),
    *(
        replace(
            p,
            name=f"edges.{side}.{p.name}",
            meaning=f"Edge: {p.meaning}",
            needs=_SOLVED,
            listed=side == "all",
        )
        for side in SIDES
        for p in _EDGE
    ),
)
PARAMETERS = (
    Parameter("ambient_temperature_k", KELVIN, 0.0, "Temperature of the black surroundings", "K"),
    Parameter(
        "time_s", Number(0, 1e12), 0.0, "Time of the temperatures; 0 for the steady state", "s"
    ),
    Parameter(
        "time_steps",
        Number(20, 1e6, whole=True),
        200,
        "Equal steps up to that time",
        needs=Condition.above("time_s", 0),
    ),
    MAX_ROUNDS,
)


def is_solved(s: Member) -> bool:
    return s["shape"] != NONE and s["thickness_m"] is not None


def is_held(s: Member) -> bool:
    return s["shape"] != NONE and s["temperature_k"] is not None


def _property(values: Any, key: str, file: str, factor: float = 1.0) -> LinearTable:
    if values[file]:
        return LinearTable(values[file].content.x, factor * np.array(values[file].content.y))
    return LinearTable.level(factor * (values[key] or 0.0))


def _boundary(s: Member, values: Any, prefix: str, flux: float, ambient: float) -> Boundary:
    transfer, fluid = (
        _property(values, "heat_transfer_w_m2_k", "heat_transfer_file"),
        values["fluid_temperature_k"],
    )
    known = fluid is not None or ambient or not any(transfer.y)
    s.require(
        known, f"{prefix}fluid_temperature_k", "heat transfer needs it, or an ambient_temperature_k"
    )
    return Boundary(flux, transfer, ambient if fluid is None else fluid, surroundings=ambient)


def _edge(s: Member, side: str, ambient: float) -> Boundary | None:
    own = {p.name: s[f"edges.{side}.{p.name}"] for p in _EDGE}
    if all(own[p.name] == p.default for p in _EDGE):
        return None
    conducts = s["conductivity_w_m_k"] or s["conductivity_file"]
    s.require(conducts, "conductivity_w_m_k", f"edges.{side} needs one above 0")
    exposed = _boundary(s, own, f"edges.{side}.", own["heat_flux_w_m2"], ambient)
    holds = own["temperature_file"] or own["temperature_k"] is not None
    held = _property(own, "temperature_k", "temperature_file") if holds else None
    return replace(exposed, emissivity=own["emissivity"], held=held)


def wall(s: Member, p: Values) -> Wall:
    ambient, density = p["ambient_temperature_k"], s["density_kg_m3"]
    if p["time_s"]:
        s.needed("density_kg_m3", "time_s")
        s.needed(
            "heat_capacity_file" if s["heat_capacity_file"] else "heat_capacity_j_kg_k", "time_s"
        )
    fluxes = s["heat_flux_w_m2"], s[BACK + "heat_flux_w_m2"] or 0.0
    return Wall(
        s["thickness_m"],
        _property(s, "conductivity_w_m_k", "conductivity_file"),
        s.vector("conductivity_ratio") or (),
        _property(s, "heat_capacity_j_kg_k", "heat_capacity_file", density or 0.0),
        max(s["initial_temperature_k"], 1.0),
        [_boundary(s, Side(s, side), BACK * side, fluxes[side], ambient) for side in range(2)],
        {side: edge for side in SIDES if (edge := _edge(s, side, ambient))},
    )


def held_emission(
    members: list[Member], scene: Scene, wavelength_grid: WavelengthGrid
) -> Source | None:
    held = ((k, scene.present[k]) for k, s in enumerate(members) if is_held(s))
    return radiation.held(
        [r for k, surface in held for r in radiation.radiators(k, surface, wavelength_grid)]
    )


def hottest_input(members: list[Member], p: Values) -> float:
    """The highest temperature that is given; infinite if any heat is put in by other means."""
    given = [p["ambient_temperature_k"], *(s["temperature_k"] for s in members if is_held(s))]
    for own in (wall(s, p) for s in members if is_solved(s)):
        given += [own.initial * bool(p["time_s"])]
        for boundary in (*own.faces, *own.edges.values()):
            given += [np.inf if boundary.flux > 0 else boundary.fluid]
            given += list(boundary.held.y) if isinstance(boundary.held, LinearTable) else []
    return max(given)
