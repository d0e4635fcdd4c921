"""Refusing thermal problems that have no answer, as far as that can be told without a trace.

A steady state needs a sink: from every piece of a solved surface, heat must have a way out, by
radiation, by heat transfer to a fluid, or through a held edge.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from physics.scene.model import BACK, FRONT, Scene
from physics.thermal.coupling import NO_WAY_OUT
from physics.thermal.radiation import GREY
from physics.thermal.solid import Solid, shell_of
from physics.thermal.wall import Body
from sweeps.components.scene_parts.shapes import MeshGeometry
from sweeps.components.scene_parts.surface import SurfaceModel
from sweeps.refusal import BadInput

_REMEDIES = "let a side absorb and emit, give it heat transfer, hold an edge, or set a time_s"
_TRIAL_TEMPERATURE = 1e3  # K, at which a face is asked whether it radiates


def require_sinks(
    scene: Scene, surfaces: Sequence[SurfaceModel | None], is_transient: bool
) -> None:
    """Refuse a wall that lacks an edge that it names, or that can have no steady state.

    Parameters
    ----------
    scene
        The scene as it would be traced.
    surfaces
        The descriptions from which its surfaces were built, in the same order.
    is_transient
        Whether the temperatures are sought at some time. Heat then needs no way out.
    """
    present = {index: surface for index, surface in enumerate(surfaces) if surface}
    solids = {}
    for index, surface in present.items():
        if surface.wall:
            solids[index] = Solid.of(index, scene.present[index], surface.wall, GREY)
            _require_edges(surface.name, solids[index].body)
            if not is_transient:
                _require_way_out(surface.name, solids[index].body)
    if not is_transient and len(solids) == len(present):
        _require_not_sealed(scene, present, solids)


def _require_edges(name: str, body: Body) -> None:
    for side in body.wall.edges:
        if not body.shell.edge_lengths(side).any():
            raise BadInput(f"surfaces.{name}.edges.{side}: the surface has no free edge there")


def _require_way_out(name: str, body: Body) -> None:
    trial = np.full(1, _TRIAL_TEMPERATURE)
    is_radiating = sum(area * exitance(trial) > 0 for area, exitance in body.emission_terms) > 0
    drains = body.drains(is_radiating)
    if not drains.all():
        cause = NO_WAY_OUT if body.imposed[~drains].any() else "nothing sets its temperature"
        raise BadInput(f"surfaces.{name}: {cause}; {_REMEDIES}")


def _require_not_sealed(
    scene: Scene, surfaces: Mapping[int, SurfaceModel], solids: Mapping[int, Solid]
) -> None:
    """Where all surfaces are solved and lose heat by radiation alone, refuse a closed shell that
    lies around all the rest and radiates only inward.
    """
    if any(solid.body.drains(False).any() for solid in solids.values()):
        return
    hull_points = {index: surface.hull[0] for index, surface in scene.present.items()}
    scene_extent = np.ptp(np.concatenate(list(hull_points.values())), axis=0)
    for index, solid in solids.items():
        shell, _ = shell_of(scene.present[index])
        geometry = surfaces[index].geometry
        is_from_file = isinstance(geometry, MeshGeometry) and geometry.is_from_file
        outer_side = BACK if is_from_file and shell.volume < 0 else FRONT
        radiates_outward = any(
            radiator.face_number % 2 == outer_side for radiator in solid.radiators
        )
        is_closed = not len(shell.free_edges)
        is_around_all = (np.ptp(hull_points[index], axis=0) >= scene_extent).all()
        if is_closed and is_around_all and not radiates_outward:
            raise BadInput(f"surfaces.{surfaces[index].name}: {NO_WAY_OUT} of it; {_REMEDIES}")
