"""Refusing thermal problems that have no answer, as far as that can be told without a trace."""

import numpy as np

from physics.thermal.coupling import NO_WAY_OUT, Solid, shell_of
from physics.thermal.radiation import GREY
from sweeps.parameters import Values
from sweeps.refusal import BadInput
from sweeps.systems.scene.indexing import MeshSet, index, mesh_files
from sweeps.systems.scene.model import SceneModel
from sweeps.systems.scene.plan import ResultLayout

_WAYS = "let a side absorb and emit, give it heat transfer, hold an edge, or set a time_s"


class Sinks:
    """Meshes are indexed here too, once each."""

    def __init__(self, plan: ResultLayout):
        self._plan = plan
        self._indexed: dict[object, MeshSet] = {}
        self._passed: set[object] = set()

    def require(self, p: Values) -> None:
        """Only whether a number is 0, 1 or missing matters here, so few points are tried."""
        kind = tuple(
            (v == 0, v == 1, v != v) if isinstance(v, int | float) else v for v in p.values()
        )
        if kind in self._passed:
            return
        self._passed.add(kind)
        here = SceneModel(self._plan, p, {"meshes": self._meshes(p)})
        solids = {k: Solid.of(k, here.scene.present[k], w, GREY) for k, w in here.walls.items()}
        for k, solid in solids.items():
            s, body = here.members[k], solid.body
            for side in body.wall.edges:
                if not body.shell.edge_lengths(side).any():
                    raise BadInput(f"{s.prefix}edges.{side}: the surface has no free edge there")
            radiating = sum(area * flux(np.full(1, 1e3)) > 0 for area, flux in body.emitters) > 0
            if not p["time_s"] and not (drains := body.drains(radiating)).all():
                cause = (
                    NO_WAY_OUT if body.imposed[~drains].any() else "nothing sets its temperature"
                )
                raise BadInput(f"{s.prefix[:-1]}: {cause}; {_WAYS}")
        if not p["time_s"] and len(solids) == len(here.scene.present):
            self._require_not_sealed(here, solids)

    def _require_not_sealed(self, here: SceneModel, solids: dict[int, Solid]) -> None:
        """A closed shell that radiates only inward, around all the rest."""
        if any(solid.body.drains(False).any() for solid in solids.values()):
            return
        hulls = [surface.hull[0] for surface in here.scene.present.values()]
        whole = np.ptp(np.concatenate(hulls), axis=0)
        for (k, solid), hull in zip(solids.items(), hulls, strict=True):
            shell, faces = (
                shell_of(here.scene.present[k])[0],
                [r.number % 2 for r in solid.radiators],
            )
            outer = int(shell.volume < 0 and here.members[k]["shape"] == "mesh")
            if (
                not len(shell.free_edges)
                and outer not in faces
                and (np.ptp(hull, axis=0) >= whole).all()
            ):
                raise BadInput(f"{here.members[k].prefix[:-1]}: {NO_WAY_OUT} of it; {_WAYS}")

    def _meshes(self, p: Values) -> MeshSet | None:
        if not (files := mesh_files(self._plan, p)):
            return None
        if (key := tuple(files.items())) not in self._indexed:
            self._indexed = {key: index(files)}
        return self._indexed[key]
