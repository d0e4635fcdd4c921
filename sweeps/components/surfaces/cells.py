"""Surfaces' cells in a store: where they are, the flux on them, and what it takes to draw them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from physics.scene.model import Scene
from physics.scene.sources import Source
from sweeps.components.surfaces.power import SourceTally, watts
from sweeps.parameters import Values
from sweeps.system import Coordinate, Quantity

RAYS, RAY_POINTS = 32, 12

_CELL = ("cell",)
GEOMETRY = (
    *(Quantity(f"cell_{a}_m", "m", f"Centre, {a}", _CELL, False, "coordinate") for a in "xyz"),
    Quantity("cell_area_m2", "m2", "Area of the cell", _CELL, False, "coordinate"),
    Quantity("facet_corners", "m", "Facets that draw the cells", ("facet", "corner", "xyz"), False),
    Quantity("facet_cell", "1", "The cell that a facet is part of", ("facet",), False),
    Quantity("ray_paths", "m", "A few photons' paths", ("ray", "ray_point", "xyz"), False),
)


def fluxes(arriving: str) -> tuple[Quantity, ...]:
    return (
        Quantity(arriving, "W/m2", "Flux arriving", _CELL, role="field"),
        Quantity("absorbed_flux", "W/m2", "Flux absorbed", _CELL, role="field"),
    )


def fixed(name: str, meaning: str, values: Any, dim: str = "", units: str = "1") -> Coordinate:
    """A coordinate that is the same at every point."""
    return Coordinate(name, (dim or name,), units, meaning, (), partial(_constant, values))


def _constant(values: Any, _: Values) -> Any:
    return values


def coordinates(cells: Mapping[str, int], facets: int) -> tuple[Coordinate, ...]:
    """For surfaces with that many cells each."""
    owners = np.repeat(list(cells), list(cells.values()))
    return (
        fixed("cell", "Cell", np.arange(len(owners))),
        fixed("cell_surface", "Surface of the cell", owners, "cell"),
        fixed("facet", "Facet", np.arange(facets)),
        fixed("corner", "Corner of a facet; a triangle has its last twice", np.arange(4)),
        fixed("xyz", "Axis", ["x", "y", "z"]),
        fixed("ray", "Photon", np.arange(RAYS)),
        fixed("ray_point", "Point on its path", np.arange(RAY_POINTS)),
    )


def geometry(
    scene: Scene, sources: Sequence[Source | None], seed: int, facets: int
) -> dict[str, Any]:
    from physics.scene import tracer

    centres, corners = (
        np.full((scene.tally_layout.cells, 3), np.nan),
        np.full((facets, 4, 3), np.nan),
    )
    owners, done = np.full(facets, np.nan), 0
    for k, surface in scene.present.items():
        centres[scene.cells_of(k)] = surface.placed(surface.shape.centres)
        own, cells = surface.shape.facets
        corners[done : done + len(own)] = surface.placed(own)
        owners[done : done + len(own)], done = cells + scene.first_cells[k], done + len(own)
    lit = [source for source in sources if source and source.power]
    paths = [tracer.paths(scene, source, seed, -(-RAYS // len(lit)), RAY_POINTS) for source in lit]
    return {f"cell_{axis}_m": centres[:, i] for i, axis in enumerate("xyz")} | {
        "cell_area_m2": scene.cell_areas,
        "facet_corners": corners,
        "facet_cell": owners,
        "ray_paths": np.concatenate([*paths, np.full((RAYS, RAY_POINTS, 3), np.nan)])[:RAYS],
    }


def flux(scene: Scene, lights: Sequence[SourceTally], arriving: str) -> dict[str, Any]:
    return {
        arriving: watts(lights, lambda p: p.cells.sum(axis=(1, 3))).scaled(1 / scene.cell_areas),
        "absorbed_flux": watts(lights, lambda p: p.cells[..., 1].sum(1)).scaled(
            1 / scene.cell_areas
        ),
    }
